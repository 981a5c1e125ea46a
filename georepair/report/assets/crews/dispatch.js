// Sends crews to calls, by the rules of model/queueing/dispatch.py.
//
// Before each call, one demand is probed: how much likelier to be late would a call of its own be
// now, than with its own depot free? A probe queues like a call, but holds no crew.
/* exported Dispatcher */

/** @typedef {{ demand: number, minute: number, hour: number, year: number, isProbe: boolean }} Waiting */

/**
 * Held in range, since an absurd repair time leaves no digits for the hour.
 * @param {number} minute
 */
function hourOfWeek(minute) {
  return Math.max(0, Math.min(Math.floor((minute - Math.floor(minute / MINUTES_A_WEEK) * MINUTES_A_WEEK) / 60), HOURS_A_WEEK - 1));
}

/** It plays one batch of `years`, with all crews at their depots to begin with. */
class Dispatcher {
  /** @param {Operation} operation @param {Fleet} fleet @param {Calls} calls @param {number} years */
  constructor(operation, fleet, calls, years) {
    const { queueing, priorities, rate } = operation, { posts } = fleet;
    this.operation = operation;
    this.fleet = fleet;
    this.calls = calls;
    this.random = calls.random;
    this.shiftOf = Int32Array.from(posts, ({ shift }) => shift);
    this.delayOf = Float64Array.from(posts, ({ shift }) => queueing.shift_delay[shift]);
    this.hoursToDuty = queueing.hours_to_duty.map((own) => Int32Array.from(own));
    this.weights = queueing.probe_weights.map((own) => Float64Array.from(own));
    this.repairs = queueing.repair_minutes.map((own) => Float64Array.from(own));
    this.further = queueing.further_minutes.length ? makePicker(queueing.further_crews) : undefined;
    // By shift, the hours of duty that count, before each hour of the week.
    this.duty = queueing.hours_to_duty.map((own) => {
      let sum = 0;
      return Float64Array.of(0, ...own.map((hours, hour) => (sum += hours ? 0 : queueing.counted[hour])));
    });
    // A post's crews are in the order of their return.
    this.back = posts.map(({ crews }) => new Float64Array(crews));
    this.firstBack = new Float64Array(posts.length);
    // A post has `seen` the start of each queue, and takes none of it. It looks again at its `wake`.
    /** @type {(Waiting | undefined)[][]} */
    this.queues = priorities.map(() => []);
    this.heads = new Int32Array(priorities.length);
    this.seen = priorities.map(() => new Int32Array(posts.length));
    this.wake = new Float64Array(posts.length).fill(Infinity);
    this.firstWake = Infinity;
    this.order = operation.probes.slice();
    this.turn = 0;

    this.probes = new Float64Array(rate.length);
    this.extra = new Float64Array(rate.length);
    this.lateByYear = priorities.map(() => new Int32Array(years));
    this.booked = new Float64Array(posts.length);
    calls.start(years);
  }

  /**
   * Play at most so many events. Returns whether any are left.
   * @param {number} events
   */
  advance(events) {
    const { calls } = this;
    for (let event = 0; event < events; event++) {
      if (this.firstWake <= calls.minute && this.firstWake < Infinity) this.serveQueue();
      else if (calls.minute === Infinity) return false;
      else this.arrive();
    }
    return true;
  }

  arrive() {
    const { calls, operation: { priority, queueing } } = this, { demand, minute, hour, year } = calls;
    const probed = this.nextProbe();
    // A more urgent call would overtake the probe, and it comes at no chance moment.
    if (priority[probed] <= priority[demand]) {
      this.probes[probed] += this.weights[priority[probed]][hour];
      const choice = this.firstFree(probed, minute, hour);
      if (choice < 0) this.enqueue({ demand: probed, minute, hour, year, isProbe: true });
      else this.probe(probed, choice, hour, 0);
    }
    const choice = this.firstFree(demand, minute, hour);
    if (choice >= 0) this.send(demand, choice, hour, year, minute, 0);
    else if (this.fleet.own[demand] >= 0) this.enqueue({ demand, minute, hour, year, isProbe: false });
    else this.lateByYear[priority[demand]][year] += queueing.counted[hour];
    calls.next();
  }

  // Each in turn, shuffled as they are taken.
  nextProbe() {
    const { order, turn } = this;
    const other = turn + Math.floor(this.random.uniform() * (order.length - turn)), demand = order[other];
    order[other] = order[turn];
    order[turn] = demand;
    this.turn = turn + 1 < order.length ? turn + 1 : 0;
    return demand;
  }

  /** @param {number} demand @param {number} now @param {number} hour */
  firstFree(demand, now, hour) {
    const { start, post } = this.fleet;
    for (let choice = start[demand]; choice < start[demand + 1]; choice++) {
      if (this.firstBack[post[choice]] <= now && !this.hoursToDuty[this.shiftOf[post[choice]]][hour]) return choice;
    }
    return -1;
  }

  /** @param {Waiting} call */
  enqueue(call) {
    const { wake, fleet: { start, post, own } } = this, { demand } = call;
    if (own[demand] < 0) return;
    for (let choice = start[demand]; choice < start[demand + 1]; choice++) {
      if (wake[post[choice]] === Infinity) wake[post[choice]] = this.nextFree(post[choice], call.minute);
      this.firstWake = Math.min(this.firstWake, wake[post[choice]]);
    }
    this.queues[this.operation.priority[demand]].push(call);
  }

  // The first crew to come free or on duty takes a waiting call, unless a new call comes sooner.
  serveQueue() {
    const { wake, fleet } = this;
    let post = 0;
    for (let other = 1; other < wake.length; other++) if (wake[other] < wake[post]) post = other;
    const now = (this.firstWake = wake[post]);
    if (now > this.calls.minute || now === Infinity) return;
    const call = this.takeMostUrgent(post);
    if (!call) {
      wake[post] = Infinity;
      return;
    }
    let choice = fleet.start[call.demand];
    // A whole shift comes on duty at once.
    while (wake[fleet.post[choice]] > now) choice++;
    if (call.isProbe) this.probe(call.demand, choice, call.hour, now - call.minute);
    else this.send(call.demand, choice, call.hour, call.year, now, now - call.minute);
  }

  /** @param {number} post */
  takeMostUrgent(post) {
    const { heads, fleet } = this;
    for (let priority = 0; priority < heads.length; priority++) {
      const queue = this.queues[priority], seen = this.seen[priority];
      while (heads[priority] < queue.length && !queue[heads[priority]]) heads[priority]++;
      for (let place = Math.max(seen[post], heads[priority]); place < queue.length; place++) {
        seen[post] = place + 1;
        const call = queue[place];
        if (!call) continue;
        for (let choice = fleet.start[call.demand]; choice < fleet.start[call.demand + 1]; choice++) {
          if (fleet.post[choice] !== post) continue;
          queue[place] = undefined;
          return call;
        }
      }
    }
    return undefined;
  }

  /** @param {number} demand @param {number} choice @param {number} hour @param {number} year @param {number} now @param {number} wait */
  send(demand, choice, hour, year, now, wait) {
    const { operation, fleet, random } = this;
    const trips = operation.trips[operation.block[demand]], post = fleet.post[choice], priority = operation.priority[demand];
    const drive = trips.drive(fleet.median[choice], fleet.spread[choice], trips.trafficHour(hour, random), random.normal());
    const delay = trips.delay(random) + this.delayOf[post];
    if (drive > operation.deadline[demand] - delay - wait) this.lateByYear[priority][year] += operation.queueing.counted[hour];
    this.hold(post, now, now + delay + 2 * drive + random.oneOf(this.repairs[priority]));
    const further = this.further ? this.further.at(random.uniform()) : 0;
    if (!further) return;
    const until = now + random.oneOf(operation.queueing.further_minutes);
    for (let crew = 0; crew < further; crew++) {
      const helper = this.firstFree(demand, now, hourOfWeek(now));
      if (helper >= 0) this.hold(fleet.post[helper], now, until);
    }
  }

  /** @param {number} demand @param {number} choice @param {number} hour @param {number} wait */
  probe(demand, choice, hour, wait) {
    const { operation, random, fleet: { post, median, spread } } = this;
    const own = this.fleet.own[demand], lost = wait + this.delayOf[post[choice]];
    if (!lost && median[choice] === median[own]) return;
    const trips = operation.trips[operation.block[demand]], traffic = trips.trafficHour(hour, random);
    const allowed = operation.deadline[demand] - trips.delay(random);
    const extra = trips.pLate(median[choice], spread[choice], traffic, allowed - lost) - trips.pLate(median[own], spread[own], traffic, allowed);
    this.extra[demand] += this.weights[operation.priority[demand]][hour] * extra;
  }

  /**
   * Book the post's first crew.
   * @param {number} post @param {number} now @param {number} until
   */
  hold(post, now, until) {
    const back = this.back[post];
    let crew = 0;
    for (; crew + 1 < back.length && back[crew + 1] < until; crew++) back[crew] = back[crew + 1];
    back[crew] = until;
    this.firstBack[post] = back[0];
    if (this.wake[post] < Infinity) this.wake[post] = this.nextFree(post, now);
    this.booked[post] += this.dutyBefore(post, until) - this.dutyBefore(post, now);
  }

  /**
   * When the post next has a crew that is both back and on duty.
   * @param {number} post @param {number} now
   */
  nextFree(post, now) {
    const back = Math.max(this.firstBack[post], now), hour = hourOfWeek(back), hours = this.hoursToDuty[this.shiftOf[post]][hour];
    return hours ? Math.max(Math.floor(back / MINUTES_A_WEEK) * MINUTES_A_WEEK + 60 * (hour + hours), back) : back;
  }

  /**
   * The post's minutes of duty until then, in the hours that count.
   * @param {number} post @param {number} minute
   */
  dutyBefore(post, minute) {
    const duty = this.duty[this.shiftOf[post]];
    if (duty[HOURS_A_WEEK] === HOURS_A_WEEK) return minute;
    const week = Math.floor(minute / MINUTES_A_WEEK), hour = hourOfWeek(minute);
    return 60 * (week * duty[HOURS_A_WEEK] + duty[hour]) + (duty[hour + 1] - duty[hour]) * (minute - week * MINUTES_A_WEEK - 60 * hour);
  }
}
