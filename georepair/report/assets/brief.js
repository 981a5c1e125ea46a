// Keeps each sheet of the brief to its page, whatever the language, the fonts and the names.

const SMALLEST_POINTS = 6;
const STEP_POINTS = 0.25;

/** @param {HTMLElement} sheet */
function fitToPage(sheet) {
  const overflows = () => sheet.scrollHeight > sheet.clientHeight || sheet.scrollWidth > sheet.clientWidth;
  let points = 0.75 * parseFloat(getComputedStyle(sheet).fontSize);
  while (overflows() && points > SMALLEST_POINTS) {
    points -= STEP_POINTS;
    sheet.style.fontSize = `${points}pt`;
  }
}

document.querySelectorAll("section").forEach(fitToPage);
