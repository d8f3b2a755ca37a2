// Names reach the page only as text nodes and attribute values, never as markup.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { names, dims, levels } = data;
let clusters, clustersOf, doubts, markOnMap, markOnHeat; // of the level that is shown
const PAGE_SIZE = 100;
const MOST_CHIPS = 200;
const SVG_TAGS = new Set(["svg", "g", "line", "path", "circle", "rect", "text", "title"]);

function make(tag, attributes = {}, ...children) {
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(key, value);
    else element.setAttribute(key, value);
  }
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

const count = (n, one, many = one + "s") => `${n.toLocaleString("en")} ${n === 1 ? one : many}`;
const figure = (value) => (value === null ? "" : String(value >= 1000 ? Math.round(value) : +value.toPrecision(3)));
const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const percent = (share) => `${Math.round(100 * share)}%`;
const traitText = ([dim, value]) => dims[dim].name + (value ? `: ${value}` : "");

const foldedNames = names.map(folded);
levels.forEach((level, at) => {
  level.clusters.forEach((cluster, id) => {
    Object.assign(cluster, { id, level: at, links: [], parts: [], parent: levels[at - 1]?.clusters[cluster.parent] });
    cluster.parent?.parts.push(cluster);
    cluster.inDoubt = cluster.members.filter((v) => level.doubts[v]).sort((u, v) => level.doubts[u][0] - level.doubts[v][0]);
    const described = data.membersAgree ? cluster.traits.map(traitText) : cluster.findings.map(([text]) => text);
    cluster.described = [cluster.type && `type ${cluster.type}`, cluster.unknown, ...described].filter(Boolean);
    cluster.foldedShared = folded([/^(around|including) /.test(cluster.title) ? "" : cluster.title, ...cluster.described].join("; "));
  });
  for (const [a, b] of level.links) {
    level.clusters[a].links.push(b);
    level.clusters[b].links.push(a);
  }
});

const isTested = levels[data.level].clusters.some((c) => c.p !== null);
const chance = (p) => (p < 1e-9 ? "<1e-9" : p < 0.001 ? p.toExponential(0) : String(+p.toPrecision(2)));
const COLUMNS = [
  { title: "#", style: "number narrow", key: (c) => c.id, cell: (c) => [swatch(c), String(c.id)] },
  { title: "What it is", style: "", key: (c) => folded(c.title), cell: (c) => [make("strong", {}, c.title), gist(c)] },
  { title: "Size", style: "number narrow", key: (c) => c.members.length, cell: (c) => c.members.length.toLocaleString("en") },
  ...(data.hasStabilities ? [{ title: "Stability", style: "number wide", startsLow: true, key: (c) => c.stability, cell: (c) => c.stability?.toFixed(2) }] : []),
  ...(isTested ? [{ title: "p", style: "number narrow", startsLow: true, key: (c) => c.p, cell: (c) => (c.p === null ? "" : chance(c.p)) }] : []),
];
const swatch = (cluster) => make("span", { class: "swatch", style: `background: ${cluster.colour}` });

// A cluster's first findings in whole, and its first members.
function gist(cluster) {
  const some = cluster.members.slice(0, 4).map((v) => names[v]);
  const nMore = cluster.members.length - some.length;
  return make("div", {}, cluster.described.slice(0, 3).map((text) => make("div", {}, text)),
    make("p", {}, some.join(some.some((name) => name.includes(",")) ? "; " : ", ") + (nMore ? ` and ${nMore.toLocaleString("en")} more` : "")));
}
const state = { column: COLUMNS[0], sign: 1, page: 0, shown: [], matches: new Set(), chosen: null, within: null };

// The list

function search() {
  const typed = byId("search").value;
  const query = folded(typed.trim());
  const where = (test) => names.flatMap((_, vertex) => (test(vertex) ? [vertex] : []));
  // A whole name means that vertex alone: "1" must not bring in 10, 11 and 21.
  let exact = typed ? where((v) => names[v] === typed) : [];
  if (query && !exact.length) exact = where((v) => foldedNames[v] === query);
  state.matches = new Set(exact.length || !query ? exact : where((v) => foldedNames[v].includes(query)));
  const holders = new Set([...state.matches].flatMap((vertex) => clustersOf[vertex]));
  state.shown = (state.within?.parts ?? clusters).filter((c) => holders.has(c.id) || (!exact.length && c.foldedShared.includes(query)));
  if (byId("significant").checked) state.shown = state.shown.filter((c) => c.p <= 0.05);
  const found = count(state.shown.length, "cluster");
  byId("status").textContent = exact.length
    ? `${names[exact[0]]} is in ${state.shown.length ? found : "no cluster"}${state.within ? " of these" : ""}`
    : query ? `${found} with "${typed.trim()}" in a name or in what members share` : found;
  sort();
}

function sort() {
  const { column: { key }, sign } = state;
  state.shown.sort((a, b) => sign * ((key(a) > key(b)) - (key(a) < key(b))) || a.id - b.id);
  byId("clusters").querySelectorAll("th").forEach((cell, index) => {
    cell.setAttribute("aria-sort", COLUMNS[index] !== state.column ? "none" : sign > 0 ? "ascending" : "descending");
  });
  state.chosen = state.shown[0];
  turnTo(0);
  showDetail();
}

function sortBy(column) {
  const startsHigh = column.style && column !== COLUMNS[0] && !column.startsLow;
  state.sign = column === state.column ? -state.sign : startsHigh ? -1 : 1;
  state.column = column;
  sort();
}

function turnTo(page) {
  const nPages = Math.max(1, Math.ceil(state.shown.length / PAGE_SIZE));
  state.page = page;
  const rows = state.shown.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE).map((cluster) =>
    make("tr", { tabindex: 0, "data-id": cluster.id, click: () => choose(cluster), focus: () => choose(cluster), keydown: step },
      COLUMNS.map(({ style, cell }) => make("td", { class: style }, cell(cluster)))));
  byId("clusters").tBodies[0].replaceChildren(...rows);
  byId("scroller").scrollTop = 0;
  byId("page").textContent = `Page ${page + 1} of ${nPages}`;
  byId("previous").disabled = page === 0;
  byId("next").disabled = page + 1 === nPages;
  markChosen();
}

function step(event) {
  const row = { ArrowDown: event.target.nextSibling, ArrowUp: event.target.previousSibling }[event.key];
  if (!row) return;
  event.preventDefault();
  row.focus();
}

function markChosen() {
  for (const row of byId("clusters").tBodies[0].rows) row.classList.toggle("chosen", +row.dataset.id === state.chosen?.id);
  markOnMap(state.shown, state.chosen, state.matches);
  markOnHeat(state.chosen);
}

function choose(cluster) {
  const isNew = cluster !== state.chosen;
  byId("middle").classList.remove("whole");
  state.chosen = cluster;
  markChosen();
  if (isNew) showDetail();
}

function reveal(cluster) {
  choose(cluster);
  document.querySelector("#clusters tr.chosen")?.scrollIntoView({ block: "nearest" });
}

// The levels

// Show a level, or only the parts that a cluster of the level above has in it.
function showLevel(at, within = null) {
  if (clusters !== levels[at].clusters) {
    clusters = levels[at].clusters;
    doubts = levels[at].doubts;
    clustersOf = names.map(() => []);
    for (const cluster of clusters) for (const vertex of cluster.members) clustersOf[vertex].push(cluster.id);
    markOnMap = drawMap(levels[at].map, clusters, reveal);
    markOnHeat = drawHeat(levels[at].heat, clusters, reveal);
  }
  const nCovered = clustersOf.filter((own) => own.length).length;
  const nInDoubt = Object.keys(doubts).length;
  const nShared = clustersOf.filter((own) => own.length > 1).length;
  byId("overview").textContent = `${data.opening} ${count(clusters.length, "cluster")} among ` +
    `${count(names.length, "vertex", "vertices")}${data.nEdges ? ` and ${count(data.nEdges, "edge")}` : ""}. ` +
    `They hold ${count(nCovered, "vertex", "vertices")}, ${nShared.toLocaleString("en")} of them more than once.` +
    (nInDoubt ? ` ${count(nInDoubt, "member is", "members are")} in doubt, with a probability under ${percent(data.doubtful)}.` : "") +
    (data.isExact && data.isExhaustive ? " The result is exact." : "");
  byId("levels").querySelectorAll("button").forEach((button, own) => button.setAttribute("aria-pressed", own === at));
  byId("doubtful").hidden = !levels[at].isDoubtful;
  byId("filter").hidden = !isTested || at !== data.level;
  byId("significant").checked &&= !byId("filter").hidden;
  state.within = within;
  byId("within").hidden = !within;
  if (within) byId("within").replaceChildren(`The parts of cluster ${within.id} of level ${within.level} `,
    make("button", { click: () => goTo(within) }, "Back up"), " ", make("button", { click: () => showLevel(at) }, "Show the whole level"));
  search();
}

function goTo(cluster, within = null) {
  byId("search").value = "";
  showLevel(cluster.level, within);
  turnTo(Math.max(0, Math.floor(state.shown.indexOf(cluster) / PAGE_SIZE)));
  reveal(cluster);
}

function steps(cluster) {
  const { parent, parts } = cluster;
  return (parent || parts.length > 0) && make("div", { id: "steps", class: "chips" },
    parent && make("button", { title: parent.title, click: () => goTo(parent) }, `\u2191 Part of cluster ${parent.id} of level ${parent.level}`),
    parts.length > 0 && make("button", { click: () => goTo(parts[0], cluster) }, `\u2193 Step into its ${count(parts.length, "part")}`));
}

// One cluster

function firstOf(items, draw, holder, limit) {
  const more = make("button", { click: () => { more.remove(); for (const item of items.slice(limit)) holder.append(draw(item)); } },
    `Show all ${items.length.toLocaleString("en")}`);
  holder.append(...items.slice(0, limit).map(draw));
  return items.length > limit && more;
}

function chips(title, id, items, draw) {
  const holder = make("div", { id, class: "chips" });
  return items.length ? [make("h3", {}, title), holder, firstOf(items, draw, holder, MOST_CHIPS)] : [];
}

function memberChip(vertex) {
  const n = clustersOf[vertex].length;
  const style = (n > 1 ? "shared " : "") + (doubts[vertex] ? "doubtful " : "") + (state.matches.has(vertex) ? "match" : "");
  const click = () => { byId("search").value = names[vertex]; search(); };
  return make("button", { class: style, title: `In ${count(n, "cluster")}`, click }, names[vertex]);
}

function doubtRow(vertex) {
  const [probability, second, secondProbability] = doubts[vertex];
  const other = second >= 0 && clusters[second] && clusterChip(second, percent(secondProbability));
  return make("tr", {}, make("td", {}, names[vertex]), make("td", { class: "number wide" }, percent(probability)), make("td", {}, other));
}

function doubtTable({ inDoubt }) {
  if (!inDoubt.length) return [];
  const body = make("tbody");
  const head = make("thead", {}, make("tr", {}, make("th", {}, "Member"), make("th", { class: "number wide" }, "Probability"), make("th", { class: "half" }, "Second choice")));
  const more = firstOf(inDoubt, doubtRow, body, 6);
  return [make("h3", {}, "Members in doubt"), make("table", { id: "doubts" }, head, body), more];
}

function clusterChip(id, note) {
  return make("button", { click: () => reveal(clusters[id]) }, swatch(clusters[id]), `${id} ${clusters[id].title}: ${note}`);
}

function traitRow([dim, value, from, to]) {
  const { name, counts, ends, note } = dims[dim];
  let whole = make("p", {}, note);
  if (counts) {
    const tallest = Math.max(...counts), width = 100 / counts.length;
    const bars = counts.map((n, bin) => {
      const height = n && Math.max(1, (26 * n) / tallest);
      return make("rect", { x: bin * width, width: width * 0.92, y: 26 - height, height });
    });
    const pad = counts.length < 30 ? width / 2 : 0.6;
    const range = from !== undefined && make("rect", { class: "range", x: from * 100 - pad, width: (to - from) * 100 + 2 * pad, height: 26 });
    whole = [make("svg", { viewBox: "0 0 100 26", preserveAspectRatio: "none" }, bars, range),
      make("div", { class: "ends" }, ends.map((end) => make("span", {}, end)))];
  }
  return make("tr", {}, make("td", {}, name), make("td", {}, value), make("td", {}, whole));
}

function traitTable(cluster) {
  const body = make("tbody");
  const head = make("thead", {}, make("tr", {}, ["In common", "Members", "Whole data"].map((title) => make("th", {}, title))));
  const more = firstOf(cluster.traits, traitRow, body, 12);
  return cluster.traits.length ? [make("table", { id: "traits" }, head, body), more] : [];
}

function findingTable({ findings, unknown }) {
  if (!findings.length && unknown) return [make("p", {}, `What sets it apart is ${unknown}.`)];
  if (!findings.length) return data.membersAgree ? [] : [make("p", {}, "No feature or layer sets this cluster apart by more than chance allows.")];
  const cells = (tag, [text, ...figures]) => make("tr", {}, make(tag, {}, text), figures.map((each) => make(tag, { class: "number" }, each)));
  const row = ([text, effect, p]) => cells("td", [text, effect.toFixed(2), chance(p)]);
  const body = make("tbody");
  const more = firstOf(findings, row, body, 6);
  return [make("table", { id: "findings" }, make("thead", {}, cells("th", ["What sets it apart", "Effect", "p-value"])), body), more];
}

function decodeEdges(packed, n) {
  const bytes = atob(packed), edges = [];
  for (let v = 1, bit = 0; v < n; v++) {
    for (let u = 0; u < v; u++, bit++) if (bytes.charCodeAt(bit >> 3) & (128 >> (bit & 7))) edges.push([u, v]);
  }
  return edges;
}

// Stress majorisation from a circle: distances on the page follow distances in the graph.
function layOut(n, edges) {
  const hops = Array.from({ length: n }, (_, u) => Array.from({ length: n }, (_, v) => (u === v ? 0 : Infinity)));
  for (const [u, v] of edges) hops[u][v] = hops[v][u] = 1;
  for (let k = 0; k < n; k++) for (const row of hops) for (let v = 0; v < n; v++) row[v] = Math.min(row[v], row[k] + hops[k][v]);
  const far = 1 + Math.max(...hops.flat().filter(Number.isFinite));
  const points = hops.map((_, u) => [Math.cos((2 * Math.PI * u) / n), Math.sin((2 * Math.PI * u) / n)]);
  for (let round = 0; round < 120 && n > 1; round++) {
    points.forEach((point, u) => {
      let x = 0, y = 0, total = 0;
      points.forEach(([px, py], v) => {
        if (u === v) return;
        const wanted = Math.min(hops[u][v], far), weight = 1 / wanted ** 2;
        const stretch = wanted / (Math.hypot(point[0] - px, point[1] - py) || 1);
        x += weight * (px + stretch * (point[0] - px));
        y += weight * (py + stretch * (point[1] - py));
        total += weight;
      });
      points[u] = [x / total, y / total];
    });
  }
  const scaled = (axis) => {
    const values = points.map((point) => point[axis]), low = Math.min(...values), span = Math.max(...values) - low;
    return values.map((value) => (span > 1e-6 ? (value - low) / span : 0.5));
  };
  return [scaled(0), scaled(1)];
}

function pictures(cluster) {
  const drawn = cluster.drawn ?? cluster.members, members = new Set(cluster.members);
  const layers = cluster.edges.map((packed) => decodeEdges(packed, drawn.length));
  const [width, height] = layers.length > 1 ? [340, 270] : [480, drawn.length > 20 ? 380 : 250];
  const [across, down] = layOut(drawn.length, layers.flat());
  const x = (i) => 55 + across[i] * (width - 110), y = (i) => 26 + down[i] * (height - 40);
  const kind = (v) => (!members.has(v) ? "outside" : clustersOf[v].length > 1 ? "shared" : "");
  const look = (v) => kind(v) + (members.has(v) && doubts[v] ? " doubtful" : "");
  const labels = () => {
    const taken = [], first = (i) => +state.matches.has(drawn[i]) * 2 + members.has(drawn[i]);
    return [...drawn.keys()].sort((i, j) => first(j) - first(i)).map((i) => {
      const text = shortened(names[drawn[i]], 17);
      const half = 3.4 * text.length;
      if (taken.some(([j, other]) => Math.abs(y(i) - y(j)) < 13 && Math.abs(x(i) - x(j)) < half + other + 3)) return null;
      taken.push([i, half]);
      return make("text", { x: x(i), y: y(i) - 10, "font-size": 12 }, text);
    });
  };
  const figures = layers.map((edges, layer) => make("figure", {},
    make("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The members and their edges" },
      edges.map(([u, v]) => make("line", { x1: x(u), y1: y(u), x2: x(v), y2: y(v), opacity: edges.length > 300 ? 0.35 : 1 })),
      drawn.map((v, i) => make("circle", { cx: x(i), cy: y(i), r: state.matches.has(v) ? 9 : 6, class: look(v) }, make("title", {}, names[v]))),
      labels()),
    cluster.byLayer && make("figcaption", {}, traitText(cluster.traits[layer]))));
  const nShown = drawn.filter((v) => members.has(v)).length;
  const notes = [
    nShown < members.size && `Drawn: ${nShown} of ${members.size.toLocaleString("en")} members, the best connected first.`,
    drawn.some((v) => kind(v) === "shared") && "Members with a dark ring are also in other clusters.",
    drawn.some((v) => members.has(v) && doubts[v]) && "Pale members are in doubt.",
    nShown < drawn.length && "Grey vertices are not members, but join them.",
  ];
  return [make("div", { class: "pictures" }, figures), make("p", {}, notes.filter(Boolean).join(" "))];
}

function showDetail() {
  const cluster = state.chosen;
  if (!cluster) return byId("detail").replaceChildren(make("p", {}, clusters.length ? "No cluster matches." : "No clusters were found."));
  const overlaps = new Map();
  for (const vertex of cluster.members) for (const id of clustersOf[vertex]) overlaps.set(id, (overlaps.get(id) ?? 0) + 1);
  overlaps.delete(cluster.id);
  const facts = [count(cluster.members.length, "member"), cluster.type && `type ${cluster.type}`,
    `quality ${figure(cluster.quality)}`, cluster.density !== null && `density ${figure(cluster.density)}`,
    cluster.stability != null && `stability ${cluster.stability.toFixed(2)}`];
  const members = [...cluster.members].sort((u, v) => state.matches.has(v) - state.matches.has(u));
  byId("detail").replaceChildren(make("div", { style: `--own: ${cluster.colour}` },
    make("h2", {}, swatch(cluster), cluster.title),
    make("p", {}, make("span", { id: "which" }, `Cluster ${cluster.id}${levels.length > 1 ? ` of level ${cluster.level}` : ""}`), `: ${facts.filter(Boolean).join(", ")}`),
    steps(cluster),
    findingTable(cluster),
    doubtTable(cluster),
    pictures(cluster),
    traitTable(cluster),
    chips("Parts", "parts", cluster.parts, (part) =>
      make("button", { click: () => goTo(part, cluster) }, `${part.id} ${part.title}: ${count(part.members.length, "member")}`)),
    chips("Members", "members", members, memberChip),
    chips("Linked clusters", "links", cluster.links, (id) => clusterChip(id, `${clusters[id].type}, ${count(clusters[id].members.length, "member")}`)),
    chips("Overlaps", "overlaps", [...overlaps].sort((a, b) => b[1] - a[1]), ([id, n]) => clusterChip(id, `${n} shared`))));
  byId("detail").scrollTop = 0;
}

byId("levels").hidden = levels.length < 2;
byId("levels").append("From broad to fine:", ...levels.map((level, at) =>
  make("button", { click: () => showLevel(at) }, `Level ${at}: ${count(level.clusters.length, "cluster")}`)));
byId("significant").addEventListener("change", search);
if (data.runnerUp !== null && data.parameters.level === "auto") {
  byId("close").hidden = false;
  byId("close").textContent = `Level ${data.runnerUp} was a close second to level ${data.level}, so look at both.`;
}
byId("inexact").hidden = data.isExact;
byId("parameters").textContent = Object.entries(data.parameters).map(([key, value]) => `${key}=${JSON.stringify(value)}`).join(", ");
byId("clusters").tHead.rows[0].append(...COLUMNS.map((column) =>
  make("th", { class: column.style, click: () => sortBy(column) }, make("button", {}, column.title))));
byId("search").addEventListener("input", search);
byId("previous").addEventListener("click", () => turnTo(state.page - 1));
byId("next").addEventListener("click", () => turnTo(state.page + 1));
showLevel(data.level);
