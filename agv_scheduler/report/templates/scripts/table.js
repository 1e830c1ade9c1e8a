// Sorting, filtering, paging and saving a table. A row is its index in each column's values.

const byName = new Intl.Collator("en", { numeric: true }).compare;

// For each kind of column in tables.py: a value as it is shown, and as it is saved.
function cellFormats(clock) {
  const text = { shown: String, saved: csvText };
  const number = (value) => value.toFixed(1);
  return {
    text,
    reason: text,
    outcome: text,
    count: { numeric: true, shown: String, saved: String },
    number: { numeric: true, shown: number, saved: number },
    duration: { numeric: true, shown: lasting, saved: number, unit: " (s)" },
    moment: { numeric: true, shown: (at) => clock.cell(at), saved: (at) => clock.iso(at) },
  };
}

const isBlank = (value) => value === null || value === "";

class Listing {
  constructor(section, run) {
    const formats = cellFormats(run.clock);
    this.name = section.id;
    this.columns = run.tables[this.name].map(({ kind, values }) =>
      ({ kind, values: kind === "moment" ? runningSums(values) : values, ...formats[kind] }));
    this.headers = [...section.querySelectorAll("th")];
    this.rows = [...this.columns[0].values.keys()];
    this.filter = section.querySelector("input");
    const show = (first, end) =>
      section.querySelector("tbody").replaceChildren(...this.matching.slice(first, end).map((row) => this.line(row)));
    this.pager = new Pager(section.querySelector(".pages"), Number(section.dataset.page), this.name, show);
    this.headers.forEach((header, column) => {
      header.replaceChildren(element("button", { textContent: header.textContent.trim() }));
      header.addEventListener("click", () => this.sortBy(column));
    });
    this.filter.addEventListener("input", () => this.refresh());
    section.querySelector(".export").addEventListener("click", () => this.save());
    this.refresh();
  }

  cells(row, form) {
    return this.columns.map((column) => (isBlank(column.values[row]) ? "" : column[form](column.values[row])));
  }

  line(row) {
    const line = element("tr");
    this.cells(row, "shown").forEach((textContent, index) => {
      const { kind } = this.columns[index];
      const cell = line.appendChild(element("td", { className: kind, textContent }));
      if (kind === "outcome") cell.dataset.outcome = textContent;
      if (kind === "moment" && textContent) {
        cell.replaceChildren(element("small", { textContent: textContent.slice(0, 11) }), textContent.slice(11));
      }
    });
    return line;
  }

  refresh() {
    const words = this.filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length) this.texts ??= this.rows.map((_, row) => this.cells(row, "shown").join(" ").toLowerCase());
    this.matching = this.rows.filter((row) => words.every((word) => this.texts[row].includes(word)));
    this.pager.turnTo(0, this.matching.length);
  }

  // Empty cells come last in both directions.
  sortBy(column) {
    const direction = this.headers[column].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const header of this.headers) header.removeAttribute("aria-sort");
    this.headers[column].setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const { values, numeric } = this.columns[column];
    const compare = numeric ? (a, b) => a - b : byName;
    this.rows.sort((one, other) => {
      const [a, b] = [values[one], values[other]];
      return isBlank(a) || isBlank(b) ? isBlank(a) - isBlank(b) : direction * compare(a, b);
    });
    this.refresh();
  }

  save() {
    const titles = this.headers.map((header, index) => csvText(header.textContent + (this.columns[index].unit ?? "")));
    const lines = [titles, ...this.matching.map((row) => this.cells(row, "saved"))];
    // Without the byte-order mark, Excel does not take the file for UTF-8.
    const file = new Blob(["\ufeff", ...lines.map((line) => `${line.join(",")}\r\n`)], { type: "text/csv" });
    element("a", { href: URL.createObjectURL(file), download: `${this.name}.csv` }).click();
  }
}

// A spreadsheet runs a cell that begins like a formula, and some begin a new cell at a semicolon.
function csvText(text) {
  return `"${text.replace(/(^|;)(?=[\s"]*[=+\-@])/g, "$1'").replaceAll('"', '""')}"`;
}
