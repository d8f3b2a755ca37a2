"use strict";
// The map of one level: its vertices, each in the disc of its cluster.

const JOINS = { edges: "edges between them", overlaps: "shared members", links: "linked" };
const FEW_DISCS = 8;
const MANY_DISCS = 400;
const MANY_VERTICES = 500;
const MOST_TITLES = 60;
const MOST_NAMES = 120;
const TITLE_PIXELS = 12;
const NAME_PIXELS = 10;

const shortened = (text, limit) => {
  const letters = [...text];
  return letters.length > limit ? letters.slice(0, limit - 1).join("") + "\u2026" : text;
};

// Dragging and scrolling move the view, which is its centre, width and height.
function makeCamera(svg, whole, onMove) {
  const camera = { box: whole, hasDragged: false };
  let grip = null;
  camera.look = (box) => {
    const [x, y, width, height] = (camera.box = box);
    svg.setAttribute("viewBox", [x - width / 2, y - height / 2, width, height].join(" "));
    onMove();
  };
  camera.zoom = (wanted, [x, y] = camera.box) => {
    const [middleX, middleY, width, height] = camera.box;
    const factor = Math.min(Math.max(wanted, 8 / width), (1.5 * whole[2]) / width);
    camera.look([x + (middleX - x) * factor, y + (middleY - y) * factor, width * factor, height * factor]);
  };
  const under = (event) => {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [x, y];
  };
  svg.addEventListener("wheel", (event) => {
    event.preventDefault();
    camera.zoom(event.deltaY > 0 ? 1.25 : 0.8, under(event));
  }, { passive: false });
  svg.addEventListener("pointerdown", (event) => {
    grip = { at: under(event), x: event.clientX, y: event.clientY };
    camera.hasDragged = false;
  });
  svg.addEventListener("pointermove", (event) => {
    if (!grip || !event.buttons) return;
    camera.hasDragged ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 4;
    const [x, y] = under(event);
    const [middleX, middleY, width, height] = camera.box;
    if (camera.hasDragged) camera.look([middleX + grip.at[0] - x, middleY + grip.at[1] - y, width, height]);
  });
  return camera;
}

// Returns a function that makes a label of a fixed size on the screen, unless it would hide an earlier one.
function makeLabeller(svg, [middleX, middleY, width, height]) {
  const frame = svg.getBoundingClientRect();
  const pixel = Math.max(width / (frame.width || 1), height / (frame.height || 1));
  const reachX = (pixel * frame.width) / 2;
  const reachY = (pixel * frame.height) / 2;
  const taken = [];
  const label = (text, x, y, pixels, style) => {
    if (Math.abs(x - middleX) > reachX || Math.abs(y - middleY) > reachY) return null;
    const size = pixels * pixel;
    const half = (style === "title" ? 0.32 : 0.29) * size * text.length;
    const room = Math.max(reachX - half, 0);
    const placeX = Math.min(Math.max(x, middleX - room), middleX + room);
    const placeY = Math.max(y - 0.3 * size, middleY - reachY + size);
    const hides = ([otherX, otherY, otherHalf]) => Math.abs(placeY - otherY) < 1.25 * size && Math.abs(placeX - otherX) < half + otherHalf + size / 2;
    if (taken.some(hides)) return null;
    taken.push([placeX, placeY, half]);
    return make("text", { x: placeX, y: placeY, class: style, "font-size": size, style: `stroke-width: ${3 * pixel}` }, text);
  };
  return { label, pixel };
}

function legendOf(kinds, clusters, hasDoubts) {
  const types = data.isByType ? [...new Set(clusters.map((cluster) => cluster.type))].filter(Boolean) : [];
  const colourOf = (type) => clusters.find((cluster) => cluster.type === type).colour;
  return [
    ...types.map((type) => make("span", { class: "key dot", style: `--colour: ${colourOf(type)}` }, `type ${type}`)),
    ...kinds.map((kind) => make("span", { class: `key ${kind}` }, JOINS[kind])),
    ...(hasDoubts ? [make("span", { class: "key dot pale" }, "in doubt")] : []),
  ];
}

// Returns the function that marks the listed clusters, the chosen one and the vertices that a search found.
function drawMap(layout, clusters, choose) {
  const { circles, joins, vertices, points, discs, degrees, edges } = layout;
  const map = byId("map");
  map.querySelector("svg")?.remove();
  map.hidden = !circles.length;
  if (map.hidden) return () => {};

  const colourOf = (disc) => clusters[disc]?.colour ?? "var(--rest)";
  const titleOf = (disc) => (clusters[disc] ? `${disc} ${clusters[disc].title}` : "in no cluster");
  const rings = circles.map(([cx, cy, r], disc) =>
    make("circle", { cx, cy, r, class: "disc", "data-id": disc, style: `--colour: ${colourOf(disc)}` }));
  const highest = degrees.reduce((most, degree) => Math.max(most, degree), 1);
  const smallest = vertices.length > MANY_VERTICES ? 0.45 : 0.22; // A few leave room for their edges.
  const radii = degrees.map((degree) => smallest + 0.5 * Math.sqrt(degree / highest));
  const dots = vertices.map((vertex, place) => make("circle", {
    cx: points[place][0], cy: points[place][1], r: radii[place].toFixed(2), "data-place": place,
    class: "vertex" + (doubts[vertex] ? " doubtful" : "") + (clustersOf[vertex].length > 1 ? " shared" : ""),
    style: `--colour: ${colourOf(discs[place])}`,
  }));

  const course = (pairs, ends) => pairs.map(([a, b]) => `M${ends[a].slice(0, 2)}L${ends[b].slice(0, 2)}`).join("");
  const isInner = ([a, b]) => discs[a] === discs[b];
  const faintness = (n) => `opacity: ${Math.min(1, 12 / Math.sqrt(n))}`;
  const innerEdges = edges.filter(isInner);
  const outerEdges = edges.filter((pair) => !isInner(pair));
  const wires = [outerEdges, innerEdges].map((pairs) => make("path", { class: "wires", d: course(pairs, points), style: faintness(pairs.length) }));
  const hovered = make("path", { class: "hovered" });
  // Where all edges are drawn, a line between two discs would only repeat them.
  const kinds = Object.keys(JOINS).filter((kind) => joins[kind].length && (kind !== "edges" || layout.nEdges < data.nEdges));
  const isMany = circles.length > MANY_DISCS;
  const lines = kinds.map((kind) => make("path", { class: kind, d: isMany || kind === "edges" ? "" : course(joins[kind], circles) }));
  const chosenLines = kinds.map((kind) => make("path", { class: `${kind} own` }));
  const labels = make("g");
  const svg = make("svg", { role: "img", "aria-label": "The vertices, by cluster" }, rings, lines, chosenLines, wires, hovered, dots, labels);
  map.querySelector("#tools").after(svg);
  byId("legend").replaceChildren(...legendOf(kinds, clusters, vertices.some((vertex) => doubts[vertex])));
  byId("drawn").textContent = [
    vertices.length < names.length && `Drawn: ${vertices.length.toLocaleString("en")} of ${count(names.length, "vertex", "vertices")}, the most connected of each cluster.`,
    edges.length < layout.nEdges && `Drawn: ${edges.length.toLocaleString("en")} of the ${count(layout.nEdges, "edge")} among them.`,
    data.nEdges > 0 && "A larger dot has more edges.",
  ].filter(Boolean).join(" ");

  const bySize = [...circles.keys()].sort((a, b) => circles[b][2] - circles[a][2]);
  const byDegree = [...vertices.keys()].sort((a, b) => degrees[b] - degrees[a]);
  let found = [];
  let marked = null;
  function relabel() {
    const { label, pixel } = makeLabeller(svg, camera.box);
    const name = (place, style) => label(shortened(names[vertices[place]], 22), points[place][0], points[place][1] - radii[place], NAME_PIXELS, style);
    const title = (disc) => {
      const [x, y, r] = circles[disc];
      if (disc !== marked && r / pixel < 12) return null;
      const at = (height, nLetters) => label(shortened(titleOf(disc), nLetters), x, height, TITLE_PIXELS, "title");
      const nLetters = circles.length <= FEW_DISCS ? 44 : Math.min(Math.max(Math.floor(r / pixel / 2.7), 20), 44);
      return at(y - r, nLetters) ?? at(y + r + TITLE_PIXELS * pixel, nLetters) ?? at(y, 20);
    };
    const firstOf = (items, labelOf, limit) => {
      const made = [];
      for (const item of items) {
        if (made.length === limit) break;
        const text = labelOf(item);
        if (text) made.push(text);
      }
      return made;
    };
    const nNames = Math.min(Math.floor(0.25 / pixel ** 2), MOST_NAMES); // as many as leave the dots visible
    labels.replaceChildren(
      ...firstOf(found, (place) => name(place, "found"), MOST_NAMES),
      ...firstOf(new Set([marked ?? bySize[0], ...bySize]), title, MOST_TITLES),
      ...firstOf(byDegree, (place) => name(place, "name"), nNames));
  }

  const ends = (axis) => circles.reduce(([low, high], c) => [Math.min(low, c[axis] - c[2]), Math.max(high, c[axis] + c[2])], [Infinity, -Infinity]);
  const [left, right] = ends(0);
  const [top, bottom] = ends(1);
  const whole = [(left + right) / 2, (top + bottom) / 2, Math.max(1.04 * (right - left), 20), Math.max(1.1 * (bottom - top), 20)];
  const camera = makeCamera(svg, whole, relabel);
  camera.look(whole);
  new ResizeObserver(relabel).observe(svg);
  byId("closer").onclick = () => camera.zoom(0.5);
  byId("farther").onclick = () => camera.zoom(2);
  byId("everything").onclick = () => {
    byId("middle").classList.add("whole");
    camera.look(whole);
  };

  const discOf = ({ dataset }) => Number(dataset.id ?? discs[dataset.place]);
  function hint(target) {
    const cluster = clusters[discOf(target)];
    if (!target.dataset.place) return titleOf(discOf(target)) + (cluster ? `\n${count(cluster.members.length, "member")}` : "");
    const vertex = vertices[target.dataset.place];
    const doubt = doubts[vertex] ? `\n${percent(doubts[vertex][0])} likely` : "";
    return `${names[vertex]}, ${count(degrees[target.dataset.place], "edge")}\n${titleOf(discOf(target))}${doubt}`;
  }
  svg.addEventListener("pointerover", ({ target }) => {
    const place = Number(target.dataset.place);
    hovered.setAttribute("d", course(edges.filter((pair) => pair.includes(place)), points));
    if (target.tagName === "circle" && !target.firstChild) target.append(make("title", {}, hint(target)));
  });
  svg.addEventListener("click", ({ target }) => {
    const cluster = clusters[discOf(target)];
    if (cluster && !camera.hasDragged) choose(cluster);
  });

  let lastListed = null;
  let lastMatches = null;
  return (listed, chosen, matches) => {
    rings[marked]?.classList.remove("chosen");
    marked = chosen?.id ?? null;
    rings[marked]?.classList.add("chosen");
    kinds.forEach((kind, at) => chosenLines[at].setAttribute("d", course(joins[kind].filter((pair) => pair.includes(marked)), circles)));
    if (listed !== lastListed) {
      const ids = new Set(listed.map((cluster) => cluster.id));
      const isUnlisted = (disc) => ids.size < clusters.length && !ids.has(disc);
      rings.forEach((ring, disc) => ring.classList.toggle("unlisted", isUnlisted(disc)));
      dots.forEach((dot, place) => dot.classList.toggle("unlisted", isUnlisted(discs[place])));
      lastListed = listed;
    }
    const isNewSearch = matches !== lastMatches;
    if (isNewSearch) {
      found = byDegree.filter((place) => matches.has(vertices[place]));
      dots.forEach((dot, place) => dot.classList.toggle("match", matches.has(vertices[place])));
      lastMatches = matches;
    }
    const closeUp = ([x, y], reach) => camera.look([x, y, Math.min(reach, whole[2]), Math.min(reach, whole[3])]);
    if (isNewSearch && found.length === 1 && whole[2] > 60) closeUp(points[found[0]], 60);
    else if (marked !== null && isMany && !byId("middle").classList.contains("whole")) closeUp(circles[marked], Math.max(60, 3 * circles[marked][2]));
    else relabel();
  };
}

