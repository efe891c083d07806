// What the parts of the page share: the data, the making of elements, and a list that draws only the rows in view.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

/** The text of something that is stored plain, or compressed. */
async function unpack(stored) {
  if (stored.packed === undefined) return stored.plain;
  const binary = atob(stored.packed);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).text();
}

const { report, exhibits, procedures, codes } = JSON.parse(await unpack(data.model));
const loops = report.loops.map((loop, id) => ({ ...loop, ...exhibits[id], id, owner: loop.procedure }));
const VERDICTS = ["parallel", "conditional", "wavefront", "serial"];

const storedSources = new Map(data.sources);
const sourceLines = new Map();

/** The lines of a file. */
function linesOf(file) {
  if (!sourceLines.has(file)) {
    const stored = storedSources.get(file) ?? { plain: "" };
    sourceLines.set(file, unpack(stored).then((text) => text.trimEnd().split(/\r\n|\r|\n/)));
  }
  return sourceLines.get(file);
}

/** A child that is a string becomes a text node, so nothing is ever read as markup. */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat(Infinity)) if (child) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const titleOf = (loop) => (loop.index ? `do ${loop.index}` : "do");
const verdictOf = (loop) => html("span", { class: `verdict ${loop.verdict}` }, loop.verdict);
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
const baseName = (file) => file.split("/").pop();
const address = (fields) => `#${new URLSearchParams(fields)}`;
const legend = (...entries) =>
  html("p", { class: "legend faint" }, entries.map(([tone, name]) => [html("span", {}, html("i", { class: tone }), name), " "]));

class Rows {
  static HEIGHT = 20;
  static SPARE = 20;

  constructor(view) {
    this.view = view;
    this.sheet = view.appendChild(html("div", { class: "rows" }));
    this.show(0, null);
    view.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(view);
  }

  /** Holds `count` rows, each of which `row` makes from its position. */
  show(count, row) {
    Object.assign(this, { count, row });
    this.sheet.style.height = `${count * Rows.HEIGHT}px`;
    this.draw();
  }

  /** Scrolls so that a row is in view, unless it is already. */
  reveal(position) {
    const top = position * Rows.HEIGHT;
    const { scrollTop, clientHeight } = this.view;
    if (top < scrollTop || top + 3 * Rows.HEIGHT > scrollTop + clientHeight) this.view.scrollTop = top - clientHeight / 4;
    this.draw();
  }

  draw() {
    const first = Math.max(0, Math.floor(this.view.scrollTop / Rows.HEIGHT) - Rows.SPARE);
    const end = Math.min(this.count, first + Math.ceil(this.view.clientHeight / Rows.HEIGHT) + 2 * Rows.SPARE);
    const rows = [];
    for (let position = first; position < end; position++) {
      rows.push(this.row(position));
      rows.at(-1).style.top = `${position * Rows.HEIGHT}px`;
    }
    this.sheet.replaceChildren(...rows);
  }
}

