// The call graph, shaded by parallelism as in SUIF's Figure 14.

const MOST_NODES = 120;
const nodes = procedures.map((procedure, id) => ({ ...procedure, id, loops: [], callers: [] }));
for (const loop of loops) nodes[loop.procedure].loops.push(loop);
for (const node of nodes) for (const { position } of node.callees) nodes[position].callers.push(node);

const calleesOf = (node) => node.callees.map(({ position }) => nodes[position]);

/** These nodes and what they reach, the nearest first, up to a number. */
function reached(starts, most) {
  const found = new Set(starts);
  for (const node of found) for (const callee of calleesOf(node)) if (found.size < most) found.add(callee);
  return found;
}

const calledInParallel = reached(
  nodes.flatMap((node) => node.callees.filter((call) => call.in_parallel).map(({ position }) => nodes[position])),
  Infinity,
);

/** Columns of nodes, in which each stands to the right of its callers, recursion apart. */
function columnsOf(shown) {
  const [finished, seen] = [[], new Set()];
  const visit = (node) => {
    if (seen.has(node) || !shown.has(node)) return;
    seen.add(node);
    calleesOf(node).forEach(visit);
    finished.push(node);
  };
  [...shown].sort((a, b) => a.callers.length - b.callers.length).forEach(visit);
  const [depths, columns] = [new Map(), []];
  for (const node of finished.reverse()) {
    const depth = Math.max(-1, ...node.callers.filter((caller) => depths.has(caller)).map((caller) => depths.get(caller))) + 1;
    depths.set(node, depth);
    (columns[depth] ??= []).push(node);
  }
  return columns;
}

const BOX = { width: 124, height: 28, across: 170, down: 36 };

/** Each node's corner, as near to the height of its callers as the others in its column allow. */
function placesOf(columns) {
  const places = new Map();
  columns.forEach((column, depth) => {
    const wanted = (node) => Math.min(...node.callers.map((caller) => places.get(caller)?.y ?? 1e9), 1e9) % 1e9;
    let free = 6;
    for (const [y, node] of column.map((node) => [wanted(node), node]).sort((a, b) => a[0] - b[0])) {
      places.set(node, { x: 12 + depth * BOX.across, y: Math.max(y, free) });
      free = Math.max(y, free) + BOX.down;
    }
  });
  return places;
}

function boxOf(node, { x, y }, isCurrent) {
  let left = x;
  const shares = VERDICTS.map((verdict) => {
    const width = (BOX.width * node.loops.filter((loop) => loop.verdict === verdict).length) / node.loops.length;
    if (!width) return null;
    left += width;
    return svg("rect", { class: `share ${verdict}`, x: left - width, y: y + BOX.height - 5, width, height: 5 });
  });
  const parallel = node.loops.filter((loop) => loop.verdict === "parallel").length;
  const classes = `${calledInParallel.has(node) ? "inside" : ""} ${isCurrent ? "current" : ""}`;
  return svg("a", { class: classes, href: address({ procedure: node.id }) },
    svg("title", {}, `${node.name}: ${parallel} of ${counted(node.loops.length, "loop")} parallel`),
    svg("rect", { x, y, width: BOX.width, height: BOX.height, rx: 3 }),
    shares,
    svg("text", { x: x + 6, y: y + 16 }, node.name.length > 15 ? `${node.name.slice(0, 14)}…` : node.name));
}

/** The whole graph if it is small, and otherwise the part around one procedure. */
function graphOf(current) {
  const isWhole = nodes.length <= MOST_NODES;
  const shown = isWhole ? new Set(nodes) : new Set([...current.callers.slice(0, 20), ...reached([current], MOST_NODES - 20)]);
  const places = placesOf(columnsOf(shown));
  const edge = (from, call) => {
    const to = places.get(nodes[call.position]);
    if (!to) return null;
    const [x1, y1, y2] = [from.x + BOX.width, from.y + BOX.height / 2, to.y + BOX.height / 2];
    return svg("path", { class: call.in_parallel ? "parallel" : "", d: `M${x1} ${y1}C${x1 + 30} ${y1} ${to.x - 30} ${y2} ${to.x} ${y2}` });
  };
  const extent = (axis, size) => Math.max(0, ...[...places.values()].map((place) => place[axis])) + size;
  const scope = isWhole ? "" : ` These are the ${shown.size} procedures nearest to ${current.name}, of ${nodes.length}.`;
  return [
    html("p", { class: "faint" }, `A green line is a call in a parallel loop, and a green box runs inside one. The strip under a name shows the verdicts on its own loops.${scope}`),
    svg("svg", { width: extent("x", BOX.across), height: extent("y", BOX.down) },
      [...places].map(([node, from]) => node.callees.map((call) => edge(from, call))),
      [...places].map(([node, place]) => boxOf(node, place, node === current))),
  ];
}

function procedureOf(node) {
  const link = (other) => [html("a", { href: address({ procedure: other.id }) }, other.name), " "];
  const entry = (loop) => [html("a", { href: address({ loop: loop.id }) }, `${loop.line}: ${titleOf(loop)}`), " ", verdictOf(loop)];
  return [
    html("h2", {}, node.name),
    step({ procedure: node.id }, node, "", 0),
    part("Loops", node.loops.map(entry)),
    part("Called by", node.callers.length ? [node.callers.map(link)] : []),
    part("Calls", node.callees.length ? [calleesOf(node).map(link)] : []),
  ];
}

