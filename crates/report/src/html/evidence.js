// The panel that explains one loop.

const SECTION_VERBS = { write: "may write", "must-write": "always writes", read: "may read", exposed: "may read first" };

function part(title, items) {
  return items.length ? [html("h3", {}, title), html("ul", {}, items.map((item) => html("li", {}, item)))] : [];
}

/** A link to a line, over that line's text. */
function step(context, { file, line }, deed, depth) {
  const quote = html("code");
  linesOf(file).then((lines) => quote.append((lines[line - 1] ?? "").trim().slice(0, 200)));
  const link = html("a", { href: address({ ...context, file, line }), title: file }, `${baseName(file)}:${line}`);
  return html("div", { class: "step", style: `margin-left: ${14 * Math.min(depth, 12)}px` }, link, ` ${deed}`, quote);
}

function obstacleOf(loop, obstacle) {
  const context = { loop: loop.id };
  const chain = (location) => {
    const calls = location.calls ?? [];
    const deed = location.access ? `${location.access}s ${location.text}` : location.text;
    return [...calls.map((call, depth) => step(context, call, `calls ${call.callee}`, depth)), step(context, location, deed, calls.length)];
  };
  const heading = html("p", {}, html("b", {}, obstacle.message), html("div", { class: "faint" }, obstacle.code));
  return html("div", { class: "obstacle" }, heading, obstacle.locations.map(chain));
}

/** Each cell's upper left half belongs to the earlier iteration, and its lower right half to the later. */
function pictureOf({ variable, iterations, values, origin, rows, is_cut }) {
  const [size, left, top, isMatrix] = [18, 30, 16, origin.length === 2];
  const shapes = [];
  rows.forEach((row, down) => {
    const y = top + down * size;
    if (isMatrix) shapes.push(svg("text", { x: left - 4, y: y + 13, "text-anchor": "end" }, `${origin[0] + down}`));
    [...row].forEach((digit, across) => {
      const [x, bits, column] = [left + across * size, parseInt(digit, 16), origin.at(-1) + across];
      const [earlier, later] = [bits & 3, bits >> 2];
      const half = (uses, tone, corner) =>
        uses && svg("path", { class: `${tone} ${uses & 1 ? "write" : "read"}`, d: `M${x + size} ${y}L${x} ${y + size}L${corner}Z` });
      const cell = { class: earlier && later && bits & 5 ? "cell shared" : "cell", x: x + 1, y: y + 1, width: size - 2, height: size - 2 };
      shapes.push(half(earlier, "earlier", `${x} ${y}`), half(later, "later", `${x + size} ${y + size}`), svg("rect", cell));
      if (down === 0 && across % `${column}`.length === 0) {
        shapes.push(svg("text", { x: x + size / 2, y: top - 4, "text-anchor": "middle" }, `${column}`));
      }
    });
  });
  const [width, height] = [left + rows[0].length * size + 12, top + rows.length * size + 2];
  const label = `The elements of ${variable} that the iterations ${iterations.join(" and ")} may touch`;
  const notes = [values.length && `for example with ${values.join(", ")}`, is_cut && "only a part is drawn"].filter(Boolean);
  return html("figure", {},
    html("figcaption", {}, html("code", {}, variable), " ", html("span", { class: "faint" }, notes.join("; "))),
    svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, shapes),
    legend(["earlier", iterations[0]], ["later", iterations[1]]));
}

/** The sets are long, so each array's are folded unless it is the only one. */
function sectionsOf(sections) {
  const names = [...new Set(sections.map(({ variable }) => variable))];
  const section = ({ kind, set, unit, clone }) =>
    html("li", {}, `${SECTION_VERBS[kind]} `, html("code", {}, set), unit && ` in units of ${unit} bytes`, clone && ` in clone ${clone}`);
  const array = (name) =>
    html("details", names.length === 1 ? { open: "" } : {},
      html("summary", {}, html("code", {}, name)),
      html("ul", {}, sections.filter(({ variable }) => variable === name).map(section)));
  return names.length ? [html("h3", {}, "What one iteration does to each array"), names.map(array)] : [];
}

function evidenceOf(loop) {
  const code = (text) => html("code", {}, text);
  const remedies = codes.filter(({ name }) => loop.obstacles.some((obstacle) => obstacle.code === name));
  const copies = loop.private.filter((name) => !loop.inductions.some(({ variable }) => variable === name));
  const treatments = [
    ...(copies.length ? [["a private copy of ", code(copies.join(", "))]] : []),
    ...loop.inductions.map(({ variable, value }) => [code(variable), " computed as ", code(value)]),
    ...loop.reductions.map(({ variable, operator }) => ["a reduction of ", code(variable), " by ", code(operator)]),
  ];
  const key = "A solid half is a write, and a faint one a read. A red frame marks an element that both touch and one writes.";
  return [
    html("h2", {}, `${titleOf(loop)} in ${loop.owner} is `, verdictOf(loop)),
    step({ loop: loop.id }, loop, loop.time_share === undefined ? "" : `takes ${percent(loop.time_share)} of the run`, 0),
    part("It runs in parallel if", loop.condition ? [code(loop.condition)] : []),
    loop.obstacles.map((obstacle) => obstacleOf(loop, obstacle)),
    part("What would free it", remedies.map(({ remedy }) => remedy)),
    part(loop.verdict === "serial" ? "If it were free, it would need" : "It needs", treatments),
    part("It takes on trust", (loop.claims ?? []).map(({ component, reason }) => `${component}: ${reason}`)),
    loop.pictures.length && [html("h3", {}, "What two iterations may touch"), loop.pictures.map(pictureOf), html("p", { class: "faint" }, key)],
    sectionsOf(loop.sections),
    part("The components that prove it", loop.verdict !== "serial" && loop.needs.length ? [loop.needs.join(", ")] : []),
  ];
}

function problemsOf(diagnostics) {
  const most = 200;
  const problem = (it) => step({ problems: 1 }, it, `${it.severity}: ${it.message}`, 0);
  const errorsFirst = diagnostics.toSorted((a, b) => (b.severity === "error") - (a.severity === "error"));
  return [
    html("h2", {}, "Problems in the input"),
    errorsFirst.slice(0, most).map(problem),
    diagnostics.length > most && html("p", {}, `and ${diagnostics.length - most} more, which doall check prints`),
  ];
}

