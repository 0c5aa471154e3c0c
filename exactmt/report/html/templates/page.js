// Sorts, filters and opens the rows of the sentence table. It only moves nodes that the page
// already has, so no text from a file is ever parsed as markup here.
const table = document.getElementById("sentences");
const headings = [...table.tHead.rows[0].cells];
const bodies = [...table.tBodies];
const search = document.getElementById("search");
const faults = document.getElementById("faults");

function toggle(body) {
  body.rows[0].setAttribute("aria-expanded", body.classList.toggle("open"));
}

function sortBy(column, descending) {
  const key = (body) => {
    const cell = body.rows[0].cells[column];
    return "key" in cell.dataset ? Number(cell.dataset.key) : cell.textContent;
  };
  const order = (a, b) => (typeof a === "string" ? a.localeCompare(b) : (a > b) - (a < b));
  const sorted = [...bodies].sort((a, b) => (descending ? -1 : 1) * order(key(a), key(b)));
  for (const body of sorted) table.append(body);
  for (const heading of headings) heading.removeAttribute("aria-sort");
  headings[column].setAttribute("aria-sort", descending ? "descending" : "ascending");
}

function filter() {
  const wanted = search.value.trim().toLowerCase();
  for (const body of bodies) {
    const texts = [...body.querySelectorAll("bdi")];
    const found = texts.some((text) => text.textContent.toLowerCase().includes(wanted));
    body.hidden = !found || (faults.checked && !("fault" in body.dataset));
  }
  document.getElementById("shown").textContent = bodies.filter((body) => !body.hidden).length;
}

headings.forEach((heading, column) => {
  heading.addEventListener("click", () => {
    const now = heading.getAttribute("aria-sort");
    sortBy(column, now ? now === "ascending" : column > 1);
  });
});
for (const body of bodies) {
  body.rows[0].addEventListener("click", () => toggle(body));
  body.rows[0].addEventListener("keydown", (event) => {
    if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      toggle(body);
    }
  });
}
search.addEventListener("input", filter);
faults.addEventListener("change", filter);

// Start with the first file's worst search error on top, and open.
if (bodies.some((body) => Number(body.dataset.loss) > 0)) {
  sortBy(headings.findIndex((heading) => heading.classList.contains("system")), true);
}
if (bodies.length) toggle(table.tBodies[0]);

// A file's name in the ranking opens its report.
for (const link of document.querySelectorAll(".ranking a")) {
  link.addEventListener("click", () => {
    document.querySelector(link.hash).parentElement.open = true;
  });
}
