// The first clusters by their telling features. It returns the function that marks the chosen one.
function drawHeat({ columns, cells }, clusters, choose) {
  const holder = byId("heat");
  holder.hidden = !columns.length;
  if (holder.hidden) return () => {};
  const shade = (lead) => `color-mix(in srgb, var(${lead > 0 ? "--more" : "--less"}) ${Math.round(100 * Math.abs(lead))}%, var(--paper))`;
  const rows = clusters.slice(0, cells[0].length).map((cluster) => make("tr", { click: () => choose(cluster) },
    make("th", { title: cluster.title }, swatch(cluster), `${cluster.id} ${cluster.title}`),
    columns.map((column, at) => {
      const lead = cells[at][cluster.id];
      return make("td", { title: `${cluster.title}\n${column}: ${lead ?? "no value"}`, style: `background: ${shade(lead ?? 0)}` });
    })));
  holder.replaceChildren(
    make("p", {}, make("span", { class: "key more" }, "higher, or more often"), make("span", { class: "key less" }, "lower, or less often"),
      rows.length < clusters.length && `the first ${rows.length} clusters`),
    make("table", { style: `width: min(100%, ${150 + 34 * columns.length}px)` },
      make("thead", {}, make("tr", {}, make("th"), columns.map((column) => make("th", { title: column }, make("span", {}, column))))),
      make("tbody", {}, rows)));
  return (chosen) => rows.forEach((row, id) => row.classList.toggle("chosen", id === chosen?.id));
}

