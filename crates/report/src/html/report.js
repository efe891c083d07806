// The list of loops, the source, and the moves between them. The address after `#` says what is shown.

const list = new Rows(byId("loops"));
const source = new Rows(byId("source"));
const hiddenVerdicts = new Set();
const isProfiled = loops.some((loop) => loop.time_share !== undefined);
let listed = [];
let current = {};

function listRow(position) {
  const loop = listed[position];
  const name = `${loop.owner}:${loop.line} ${"·".repeat(Math.max(0, loop.depth - 1))}${titleOf(loop)}`;
  const row = html("div", { id: `loop-${loop.id}`, role: "option", "aria-selected": loop === current.loop, title: loop.file },
    html("span", { class: "name" }, name),
    loop.time_share !== undefined && html("span", { class: "faint" }, percent(loop.time_share)),
    verdictOf(loop));
  row.onclick = () => (location.hash = address({ loop: loop.id }));
  return row;
}

function filter() {
  const [code, sought] = [byId("obstacle").value, byId("search").value.trim().toLowerCase()];
  const variables = (loop) => [...loop.private, ...[...loop.reductions, ...loop.obstacles].map(({ variable }) => variable)];
  const matches = (loop) => `${loop.file.toLowerCase()}:${loop.line} ${loop.owner}`.includes(sought) || variables(loop).includes(sought);
  listed = loops.filter((loop) =>
    !hiddenVerdicts.has(loop.verdict) && (!code || loop.obstacles.some((it) => it.code === code)) && (!sought || matches(loop)));
  if (isProfiled && byId("order").value === "time") listed.sort((a, b) => (b.time_share ?? 0) - (a.time_share ?? 0));
  byId("count").textContent = `${listed.length} of ${counted(loops.length, "loop")}`;
  list.view.scrollTop = 0;
  list.show(listed.length, listRow);
}

async function showSource() {
  const { file, line, loop } = current;
  const lines = await linesOf(file);
  if (current.file !== file) return;
  const own = loops.filter((it) => it.file === file);
  source.show(lines.length, (position) => {
    const number = position + 1;
    const around = own.filter((it) => it.line <= number && number <= it.end_line);
    const starting = around.filter((it) => it.line === number);
    const classes = [number === line && "marked", around.includes(loop) && "within", starting.length && "start"];
    const row = html("div", { class: classes.filter(Boolean).join(" ") },
      html("span", { class: "line" }, `${number}`),
      html("span", { class: "nest" }, around.map((it) => html("i", { class: it.verdict }))),
      html("span", {}, lines[position].trimEnd()),
      starting.map(verdictOf));
    if (starting.length) row.onclick = () => (location.hash = address({ loop: starting[0].id }));
    return row;
  });
  source.reveal(line - 1);
}

function showMiddle(isGraph) {
  byId("source").hidden = isGraph;
  byId("graph").hidden = !isGraph;
  byId("show-source").setAttribute("aria-pressed", !isGraph);
  byId("show-graph").setAttribute("aria-pressed", isGraph);
  byId("place").textContent = isGraph ? "" : (current.file ?? "");
  if (!isGraph) return showSource();
  if (!current.node) return;
  const hadFocus = byId("graph").contains(document.activeElement);
  byId("graph").replaceChildren(...graphOf(current.node));
  const box = byId("graph").querySelector(".current");
  box.scrollIntoView({ block: "nearest", inline: "nearest" });
  if (hadFocus) box.focus();
}

function follow() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const wantsProblems = asked.has("problems") || (!loops.length && !location.hash && report.diagnostics.length > 0);
  const loop = asked.has("procedure") || wantsProblems ? undefined : (loops[asked.get("loop")] ?? listed[0]);
  const node = nodes[loop?.procedure ?? asked.get("procedure") ?? 0];
  const home = wantsProblems ? report.diagnostics[0] : (loop ?? node);
  const subject = wantsProblems ? "problems" : (loop ?? node);
  if (subject !== current.subject) {
    const panel = wantsProblems ? problemsOf(report.diagnostics) : loop ? evidenceOf(loop) : node ? procedureOf(node) : [];
    byId("evidence").replaceChildren(html("div", {}, panel));
    byId("evidence").scrollTop = 0;
  }
  current = { subject, loop, node, file: asked.get("file") ?? home?.file, line: Number(asked.get("line") ?? home?.line ?? 1) };
  list.view.setAttribute("aria-activedescendant", loop ? `loop-${loop.id}` : "");
  if (listed.includes(loop)) list.reveal(listed.indexOf(loop));
  else list.draw();
  showMiddle(!byId("graph").hidden && !asked.has("file"));
}

function move(by) {
  const next = listed[Math.max(0, Math.min(listed.length - 1, listed.indexOf(current.loop) + by))];
  if (!next) return;
  history.replaceState(null, "", address({ loop: next.id }));
  follow();
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: 20, PageUp: -20, End: loops.length, Home: -loops.length };
  const isInList = event.target === list.view || event.target === document.body;
  if (event.target === byId("search") && event.key === "Enter") {
    list.view.focus();
    move(-loops.length);
  } else if (event.target.matches("input, select")) return;
  else if (event.key === "j" || event.key === "k") move(event.key === "j" ? 1 : -1);
  else if (event.key === "g") showMiddle(byId("graph").hidden);
  else if (event.key === "/") byId("search").focus();
  else if (isInList && event.key in steps) move(steps[event.key]);
  else return;
  event.preventDefault();
}

for (const verdict of VERDICTS) {
  const count = loops.filter((loop) => loop.verdict === verdict).length;
  if (!count) continue;
  const button = byId("verdicts").appendChild(html("button", { class: verdict, "aria-pressed": true }, `${count} ${verdict}`));
  button.onclick = () => {
    if (!hiddenVerdicts.delete(verdict)) hiddenVerdicts.add(verdict);
    button.setAttribute("aria-pressed", !hiddenVerdicts.has(verdict));
    filter();
  };
}
for (const { name } of codes) {
  const count = loops.filter((loop) => loop.obstacles.some((obstacle) => obstacle.code === name)).length;
  if (count) byId("obstacle").append(html("option", { value: name }, `${name} (${count})`));
}
byId("order").hidden = !isProfiled;
byId("problems").hidden = !report.diagnostics.length;
byId("problems").textContent = `${counted(report.diagnostics.length, "problem")} in the input`;
byId("problems").onclick = () => (location.hash = address({ problems: 1 }));
byId("show-source").onclick = () => showMiddle(false);
byId("show-graph").onclick = () => showMiddle(true);
for (const id of ["obstacle", "search", "order"]) byId(id).oninput = filter;
addEventListener("hashchange", follow);
addEventListener("keydown", onKey);
filter();
follow();
