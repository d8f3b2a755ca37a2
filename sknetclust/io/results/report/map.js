"use strict";
// The map of one level's clusters. It returns the function that marks the listed clusters and the chosen one.
function drawMap({ circles, joins }, clusters, names, choose) {
  const MOST_NUMBERED = 400, MOST_NAMED = 30;
  const JOINS = { edges: "edges between them", overlaps: "shared members", links: "linked" };
  const map = byId("map");
  map.querySelector("svg")?.remove();
  map.hidden = !circles.length;
  if (map.hidden) return () => {};
  const ends = (axis) => circles.reduce(([low, high], c) => [Math.min(low, c[axis] - c[2] - 0.3), Math.max(high, c[axis] + c[2] + 0.3)], [Infinity, -Infinity]);
  const [[left, right], [top, bottom]] = [ends(0), ends(1)];
  const whole = [(left + right) / 2, (top + bottom) / 2, Math.max(right - left, 10), Math.max(bottom - top, 6)];
  const types = [...new Set(clusters.map((c) => c.type))];
  const dots = circles.map(([cx, cy, r], id) => make("circle", { cx, cy, r, "data-id": id, style: `--colour: ${clusters[id].colour}` }));
  const labels = circles.length > MOST_NUMBERED ? [] : circles.flatMap(([x, y, r], id) => {
    const name = [...names[clusters[id].hub]], text = name.length > 14 ? name.slice(0, 13).join("") + "\u2026" : name.join("");
    const isNamed = circles.length <= MOST_NAMED;
    return [make("text", { x, y: y - (isNamed ? 0.2 * r : 0), "font-size": (isNamed ? 0.55 : 0.9) * r }, String(id)),
      isNamed && make("text", { x, y: y + 0.32 * r, "font-size": 0.22 * r }, text)];
  });
  const kinds = Object.keys(JOINS).filter((kind) => joins[kind].length);
  const course = (pairs) => pairs.map(([a, b]) => `M${circles[a].slice(0, 2)}L${circles[b].slice(0, 2)}`).join("");
  // On a large map the long joins would hide all else, so only the chosen cluster shows them.
  const isShort = ([a, b]) => circles.length <= MOST_NUMBERED || Math.hypot(circles[a][0] - circles[b][0], circles[a][1] - circles[b][1]) < 12;
  const lines = kinds.map((kind) => make("path", { class: kind, d: course(joins[kind].filter(isShort)) }));
  const ownLines = kinds.map((kind) => make("path", { class: `${kind} own` }));
  const svg = make("svg", { role: "img", class: circles.length > MOST_NUMBERED ? "many" : "" }, lines, ownLines, dots, labels);
  map.append(svg);
  byId("legend").replaceChildren(
    ...(data.isByType ? types.filter(Boolean) : []).map((type) => make("span", { class: "key dot", style: `--colour: ${clusters.find((c) => c.type === type).colour}` }, `type ${type}`)),
    ...kinds.map((kind) => make("span", { class: `key ${kind}` }, JOINS[kind])));

  let box, grip = null, hasMoved = false;
  const look = ([x, y, width, height]) => {
    box = [x, y, width, height];
    svg.setAttribute("viewBox", [x - width / 2, y - height / 2, width, height].join(" "));
  };
  const zoom = (factor, [x, y] = box) => {
    factor = Math.min(Math.max(factor, 4 / box[2]), (1.5 * whole[2]) / box[2]);
    look([x + (box[0] - x) * factor, y + (box[1] - y) * factor, box[2] * factor, box[3] * factor]);
  };
  const under = (event) => {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [x, y];
  };
  look(whole);
  svg.addEventListener("wheel", (event) => { event.preventDefault(); zoom(event.deltaY > 0 ? 1.25 : 0.8, under(event)); }, { passive: false });
  svg.addEventListener("pointerdown", (event) => { grip = { at: under(event), x: event.clientX, y: event.clientY }; hasMoved = false; });
  svg.addEventListener("pointermove", (event) => {
    if (!grip || !event.buttons) return;
    hasMoved ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 4;
    const [x, y] = under(event);
    if (hasMoved) look([box[0] + grip.at[0] - x, box[1] + grip.at[1] - y, box[2], box[3]]);
  });
  svg.addEventListener("pointerover", ({ target }) => {
    const cluster = clusters[target.dataset.id];
    if (cluster && !target.firstChild) target.append(make("title", {}, `${cluster.id} ${cluster.title}\n${count(cluster.members.length, "member")}, such as ${names[cluster.hub]}`));
  });
  svg.addEventListener("click", ({ target }) => { if (!hasMoved && target.dataset.id) choose(clusters[target.dataset.id]); });
  byId("closer").onclick = () => zoom(0.5);
  byId("farther").onclick = () => zoom(2);
  byId("everything").onclick = () => { byId("middle").classList.add("whole"); look(whole); };

  let marked = null, markedList = null;
  return (listed, chosen) => {
    marked?.classList.remove("chosen");
    marked = dots[chosen?.id];
    marked?.classList.add("chosen");
    kinds.forEach((kind, at) => ownLines[at].setAttribute("d", course(joins[kind].filter((pair) => pair.includes(chosen?.id)))));
    if (marked && !byId("middle").classList.contains("whole") && circles.length > MOST_NUMBERED) look([...circles[chosen.id].slice(0, 2), 60, 25]);
    if (listed === markedList) return;
    const ids = new Set((markedList = listed).map((c) => c.id));
    dots.forEach((dot, id) => dot.classList.toggle("unlisted", !ids.has(id)));
  };
}

