// Years of calls, drawn one at a time as model/queueing/calls.py draws them.
/* exported Calls, HOURS_A_WEEK */

const HOURS_A_WEEK = 168, MINUTES_A_DAY = 24 * 60, MINUTES_A_WEEK = 7 * MINUTES_A_DAY;

/**
 * A Poisson process on a clock that counts usual weeks' worth of calls. It runs in steps, of a day
 * or a year, each with its own pace. `minute` is infinite once the years are over.
 */
class Calls {
  /** @param {Operation} operation @param {Random} random */
  constructor({ queueing, priorities, priority, rate }, random) {
    this.queueing = queueing;
    this.random = random;
    const byHour = queueing.counted.map((_, hour) => queueing.hourly.map((own) => own[hour]));
    this.hours = makePicker(byHour.map(sumOf));
    this.priorities = byHour.map(makePicker);
    this.demands = priorities.map((_, number) => Int32Array.from(priority.keys()).filter((demand) => priority[demand] === number));
    this.pickers = this.demands.map((own) => makePicker(Float64Array.from(own, (demand) => rate[demand])));
    this.stepsAYear = queueing.day_cv ? queueing.days_a_year : 1;
    this.steps = this.step = this.year = this.hour = this.demand = 0;
    this.minute = this.weeks = this.stepEnd = this.drift = this.pace = NaN;
  }

  /**
   * Begin so many years, on a Monday at midnight.
   * @param {number} years
   */
  start(years) {
    this.steps = years * this.stepsAYear;
    this.step = this.weeks = this.stepEnd = this.pace = 0;
    this.next();
  }

  next() {
    const { random, hours } = this;
    let gap = random.exponential();
    while (gap >= (this.stepEnd - this.weeks) * this.pace) {
      gap -= (this.stepEnd - this.weeks) * this.pace;
      if (this.step === this.steps) {
        this.minute = Infinity;
        return;
      }
      this.beginStep();
    }
    this.weeks += gap / this.pace;
    const week = Math.floor(this.weeks), share = this.weeks - week, hour = hours.at(share);
    this.minute = week * MINUTES_A_WEEK + 60 * (hour + (share - hours.before[hour]) / (hours.before[hour + 1] - hours.before[hour]));
    this.hour = hour;
    const priority = this.demands.length > 1 ? this.priorities[hour].at(random.uniform()) : 0;
    this.demand = this.demands[priority][this.pickers[priority].at(random.uniform())];
  }

  beginStep() {
    const { queueing, random, stepsAYear } = this;
    if (this.step % stepsAYear === 0) this.drift = random.factor(queueing.drift_cv);
    this.year = Math.floor(this.step++ / stepsAYear);
    const lastDay = this.step * (queueing.days_a_year / stepsAYear);
    this.weeks = this.stepEnd;
    this.stepEnd = Math.floor(lastDay / 7) + this.hours.before[24 * (lastDay % 7)];
    this.pace = this.drift * random.factor(queueing.day_cv) * queueing.calls_a_year * 7 / queueing.days_a_year;
  }
}
