// Figures in words, as _text.py and cells.py write them.

const whole = new Intl.NumberFormat("en").format;
const decimals = (least, most) => new Intl.NumberFormat("en", { minimumFractionDigits: least, maximumFractionDigits: most }).format;
const [oneDecimal, upToTwo] = [decimals(1, 1), decimals(0, 2)];

const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
const amount = (value) => (Math.abs(value) < 1 ? String(Number(value.toPrecision(3))) : upToTwo(value));
const minutesText = (value) => (value === null ? "no route" : `${oneDecimal(value)} min`);

function lateCount(value) {
  if (value > 0 && value < 0.005) return "under 0.01";
  const digits = value < 9.995 ? 2 : value < 99.95 ? 1 : 0;
  return value ? decimals(digits, digits)(value) : "0";
}

function money(cost, currency) {
  if (!currency) return amount(cost);
  const digits = cost >= 1000 || Number.isInteger(cost) ? { maximumFractionDigits: 0, minimumFractionDigits: 0 } : {};
  return new Intl.NumberFormat("en", { style: "currency", currency, ...digits }).format(cost);
}

function percent(share) {
  if (share > 0.9999 && share < 1) return "over 99.99%";
  if (share > 0 && share < 0.0001) return "under 0.01%";
  return `${Number((100 * share).toFixed(share > 0.98 || share < 0.02 ? 2 : 1))}%`;
}

// Why the promise is broken, a sentence a cause.
function breaches({ uncovered, withoutBackup = [], isOver, survivesLoss = true, goodYear, isKept, isClose }, promise) {
  if (isClose) return ["The yearly promise is within this page's rounding. Save these depots, and evaluate will settle it."];
  if (isKept) return [];
  return [
    uncovered.length && `${count(uncovered.length, "site")} not reached in time often enough.`,
    withoutBackup.length > uncovered.length && `${count(withoutBackup.length, "site")} without a second depot that covers.`,
    isOver && `The chance of a good year is ${percent(goodYear)}, and ${percent(promise.confidence)} is promised.`,
    !isOver && !survivesLoss && "The yearly promise would not survive the loss of one of these depots.",
  ].filter(Boolean);
}

function optionNote({ missed, late, goodYear }, promise) {
  const outcome = missed ? `${count(missed, "site")} late too often` : promise.has_limit && goodYear !== null && `good year ${percent(goodYear)}`;
  return [`${lateCount(late)} late a year`, outcome].filter(Boolean).join(", ");
}
