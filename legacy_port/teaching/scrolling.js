// Keeps what matters in sight where a table or a tree is wider than the screen.

// Shares of the screen's width. Pinned columns that filled it would hide the others for good.
const [WRAP_ABOVE, STICK_BELOW] = [0.6, 0.9];

// The basic variable's name, and the columns from Value on that hold the value and the ratios.
function columnsToPin(table) {
  const headings = [...table.rows[0].querySelectorAll("th")].map((cell) => cell.textContent);
  const isRatio = (heading) => /\bratios?\b/i.test(heading);
  if (!table.matches(".tableau") && !headings.some(isRatio)) return [];
  const value = headings.lastIndexOf("Value");
  return [...headings.keys()].filter((j) =>
    j === 0 || j === value || (j > value && isRatio(headings[j])));
}

function pinColumns(table) {
  const frame = table.parentElement;
  const columns = columnsToPin(table);
  if (!columns.length || !frame.clientWidth) return;
  const cellsOf = (j) => [...table.rows].map((row) => row.cells[j]);
  const widthOf = (j) => table.rows[0].cells[j].getBoundingClientRect().width;
  const share = () => columns.reduce((sum, j) => sum + widthOf(j), 0) / frame.clientWidth;
  for (const cell of columns.flatMap(cellsOf)) cell.classList.add("pinned");
  table.classList.remove("wraps", "sticks");
  if (frame.scrollWidth <= frame.clientWidth) return;
  table.classList.toggle("wraps", share() > WRAP_ABOVE);
  table.classList.toggle("sticks", share() < STICK_BELOW);
  // A column that sticks to the right must leave room for those after it.
  let right = 0;
  for (const j of columns.slice(1).reverse()) {
    for (const cell of cellsOf(j)) cell.style.right = `${right}px`;
    right += widthOf(j);
  }
  centre(table.querySelector("th.marked:not(.pinned)"), widthOf(0), right);
}

// Scrolls sideways only, to the middle of the room between two margins.
function centre(element, left = 0, right = 0) {
  const frame = element?.closest(".scrolls");
  if (!frame) return;
  const [own, outer] = [element.getBoundingClientRect(), frame.getBoundingClientRect()];
  frame.scrollLeft += (own.left + own.right - (outer.left + left) - (outer.right - right)) / 2;
}
