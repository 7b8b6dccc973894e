// The map that can be explored. It takes its pictures from the plain ones, which stay for print.
document.addEventListener("DOMContentLoaded", () => {
  "use strict";
  const find = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const settings = JSON.parse(find("#settings").textContent);
  const { rows, cols } = settings;
  const width = rows * settings.aspect; // the map's unit is the height of a pixel
  const bounds = L.latLngBounds([-rows, 0], [0, width]);

  find("#explorer").hidden = false;
  document.body.classList.add("explored");
  const map = L.map("map", {
    crs: L.CRS.Simple, attributionControl: false, zoomSnap: 0, minZoom: -6, maxZoom: 6,
    zoomAnimation: false, scrollWheelZoom: false, maxBounds: bounds.pad(0.3),
  });
  function fit() {
    map.options.minZoom = -6;
    map.fitBounds(bounds, { animate: false }).setMinZoom(map.getZoom() - 0.5);
  }
  fit();
  // The wheel scrolls the page until the map is clicked.
  map.on("focus click", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());
  // A phone changes its height as it scrolls, which must not undo a zoom.
  map.on("resize", ({ oldSize, newSize }) => {
    if (newSize.x && newSize.x !== oldSize.x) fit();
  });

  const pane = (name, order) => {
    map.createPane(name).style.zIndex = order;
    return name;
  };
  const [after, data, before, lines] = ["after", "data", "before", "lines"].map(
    (name, order) => pane(name, 300 + 10 * order));
  const lay = (source, where, alt) => L.imageOverlay(source, bounds, { pane: where, alt }).addTo(map);

  const scenes = all(".scenes .ground img");
  if (scenes.length) lay(scenes.at(-1).src, after, scenes.at(-1).alt);
  if (scenes.length > 1) lay(scenes[0].src, before, scenes[0].alt);
  const keys = all(".key-of");
  const layers = keys.map((key, n) =>
    lay(key.dataset.source || all(".main .ground img").at(-1).src, data, settings.layers[n].title));
  const gaps = find("#gaps") && lay(find("#gaps").dataset.source, data, "Ground not mapped");
  for (const outline of all(".main .ground svg")) {
    L.svgOverlay(outline.cloneNode(true), bounds, { pane: lines }).addTo(map);
  }
  find("#others").append(...all(".main .legend .drawn").map((item) => item.cloneNode(true)));

  function choose() {
    const chosen = Number(find("[name=layer]:checked").value);
    layers.forEach((layer, n) => {
      layer.setOpacity(Number(n === chosen));
      keys[n].hidden = n !== chosen;
    });
    if (gaps) gaps.setOpacity(Number(find("#show-gaps").checked));
  }
  find(".layers").addEventListener("change", choose);

  function swipe() {
    const slider = find("#swipe");
    if (!slider) return;
    const size = map.getSize();
    const x = (size.x * slider.value) / 100;
    const a = map.containerPointToLayerPoint([0, 0]);
    const b = map.containerPointToLayerPoint([x, size.y]);
    map.getPane(before).style.clipPath =
      `polygon(${a.x}px ${a.y}px, ${b.x}px ${a.y}px, ${b.x}px ${b.y}px, ${a.x}px ${b.y}px)`;
    find("#divider").hidden = x === 0;
    find("#divider").style.left = `${x}px`;
  }
  find("#swipe")?.addEventListener("input", swipe);

  function scale() {
    if (!find("#bar")) return;
    const perPixel = settings.metres / width / 2 ** map.getZoom();
    const most = (perPixel * map.getSize().x) / 4;
    const power = 10 ** Math.floor(Math.log10(most));
    const length = power * [5, 2, 1].find((step) => step * power <= most);
    find("#bar b").style.width = `${length / perPixel}px`;
    find("#bar span").textContent = length >= 1000 ? `${length / 1000} km` : `${length} m`;
  }

  // Each layer has few colours, so the colour of a pixel tells its value.
  const probe = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
  function colourAt(layer, row, col) {
    probe.clearRect(0, 0, 1, 1);
    probe.drawImage(layer.getElement(), col, row, 1, 1, 0, 0, 1, 1);
    const [r, g, b, opaque] = probe.getImageData(0, 0, 1, 1).data;
    return opaque ? `#${[r, g, b].map((n) => n.toString(16).padStart(2, "0")).join("")}` : null;
  }

  function placeAt(down, across) {
    const last = settings.places.length - 1;
    const [i, j] = [down, across].map((share) => Math.min(Math.floor(share * last), last - 1));
    const [u, v] = [down * last - i, across * last - j];
    const along = (row, k) => (1 - v) * row[j][k] + v * row[j + 1][k];
    const [lon, lat] = [0, 1].map(
      (k) => (1 - u) * along(settings.places[i], k) + u * along(settings.places[i + 1], k));
    const east = ((lon + 540) % 360) - 180;
    return `${Math.abs(lat).toFixed(4)}° ${lat < 0 ? "S" : "N"}, ` +
      `${Math.abs(east).toFixed(4)}° ${east < 0 ? "W" : "E"}`;
  }

  function read(point) {
    const [down, across] = [-point.lat / rows, point.lng / width];
    if (Math.min(down, across) < 0 || Math.max(down, across) >= 1) return;
    const [row, col] = [Math.floor(down * rows), Math.floor(across * cols)];
    const parts = [settings.places ? placeAt(down, across) : `Row ${row}, column ${col}`];
    const hidden = gaps && settings.gaps[colourAt(gaps, row, col)];
    if (hidden) parts.push(`not mapped: ${hidden}`);
    settings.layers.forEach(({ title, values, clear }, n) => {
      const value = values[colourAt(layers[n], row, col)] || (hidden ? "" : clear);
      if (value) parts.push(`${title}: ${value}`);
    });
    find("#readout").textContent = parts.join(" · ");
  }
  map.on("mousemove click", (event) => read(event.latlng));
  map.on("moveend", () => find("#map:focus-visible") && read(map.getCenter()));
  map.on("move zoom resize", () => { swipe(); scale(); });
  choose();
  swipe();
  scale();
});
