"use strict";
// Draws each drought map from the data beside it; explorer.py packs that data. Names are only ever set as text.

const NO_CLASS = 7;
const NO_VALUE = -32768;
const MARGIN = { left: 56, right: 20, top: 10, bottom: 26 };
const WIDTH = 640;
const TALLEST = 500;
const SHARPNESS = 2;
const MOST_NAMES = 12;

async function unpack(text, Type) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(stream).arrayBuffer());
}

function degrees(value, sides) {
  const signed = ((((value + 180) % 360) + 360) % 360) - 180;
  return `${Math.abs(signed).toFixed(2)}°${sides[Number(signed >= 0)]}`;
}

function percent(share) {
  if (share > 0 && share < 0.005) return "<1%";
  return share >= 0.995 && share < 1 - 1e-9 ? ">99%" : `${Math.round(100 * share)}%`;
}

// The frame of a map: its size, and the way from degrees to the canvas and back.
function frameOf(map) {
  const [west, south, east, north] = map.extent;
  const room = WIDTH - MARGIN.left - MARGIN.right;
  const width = Math.min(room, TALLEST / map.shape);
  const height = width * map.shape;
  const left = MARGIN.left + (room - width) / 2;
  return {
    left, width, height,
    x: (lon) => left + ((lon - west) / (east - west)) * width,
    y: (lat) => MARGIN.top + ((north - lat) / (north - south)) * height,
    lon: (x) => west + ((x - left) / width) * (east - west),
    lat: (y) => north - ((y - MARGIN.top) / height) * (north - south),
  };
}

function pathOf(rings, frame) {
  const path = new Path2D();
  for (const ring of rings) ring.forEach(([lon, lat], at) => path[at ? "lineTo" : "moveTo"](frame.x(lon), frame.y(lat)));
  return path;
}

// Each kind of site gives paint(colourOf), and find(x, y) for the site under the pointer or -1.
async function cells(map, frame, pen) {
  const { lon, lat } = map.mesh;
  const sites = await unpack(map.mesh.steps, Int32Array);
  for (let at = 1; at < sites.length; at++) sites[at] += sites[at - 1];
  const snap = (value) => Math.round(value * SHARPNESS) / SHARPNESS; // whole pixels leave no seams
  const xs = lon.map((edge) => snap(frame.x(edge)));
  const ys = lat.map((edge) => snap(frame.y(edge)));
  const columns = lon.length - 1;
  return {
    paint(colourOf) {
      sites.forEach((site, at) => {
        const colour = site >= 0 && colourOf(site);
        if (!colour) return;
        const [row, column] = [Math.floor(at / columns), at % columns];
        pen.fillStyle = colour;
        pen.fillRect(xs[column], ys[row + 1], xs[column + 1] - xs[column], ys[row] - ys[row + 1]);
      });
    },
    find(x, y) {
      const [row, column] = [ys.findIndex((edge) => edge < y) - 1, xs.findIndex((edge) => edge > x) - 1];
      return row < 0 || column < 0 ? -1 : sites[row * columns + column];
    },
  };
}

async function spotsOf(map, frame) {
  const flat = await unpack(map.points, Float32Array);
  return Array.from({ length: flat.length / 2 }, (_, at) => [frame.x(flat[2 * at]), frame.y(flat[2 * at + 1])]);
}

function writeNames(pen, spots, names, rise) {
  if (spots.length > MOST_NAMES) return;
  pen.save();
  Object.assign(pen, { textAlign: "center", fillStyle: "#1f2933", strokeStyle: "white", lineWidth: 3, lineJoin: "round" });
  spots.forEach(([x, y], site) => {
    for (const write of ["strokeText", "fillText"]) pen[write](`\u2068${names[site].slice(0, 30)}\u2069`, x, y - rise);
  });
  pen.restore();
}

async function basins(map, frame, pen, names) {
  const spots = await spotsOf(map, frame);
  const paths = map.basins.map((rings) => pathOf(rings, frame));
  return {
    paint(colourOf) {
      paths.forEach((path, site) => {
        pen.fillStyle = colourOf(site) || "#b4b9bf";
        pen.fill(path, "evenodd");
        pen.stroke(path);
      });
      writeNames(pen, spots, names, 0);
    },
    find: (x, y) => paths.findIndex((path) => pen.isPointInPath(path, x * SHARPNESS, y * SHARPNESS, "evenodd")),
  };
}

async function points(map, frame, pen, names) {
  const spots = await spotsOf(map, frame);
  const radius = Math.max(1.5, Math.min(9, 55 / Math.sqrt(spots.length)));
  return {
    paint(colourOf) {
      spots.forEach(([x, y], site) => {
        const colour = colourOf(site);
        pen.beginPath();
        pen.arc(x, y, colour ? radius : radius / 3, 0, 2 * Math.PI);
        pen.fillStyle = colour || "#b4b9bf";
        pen.fill();
        if (colour) pen.stroke();
      });
      writeNames(pen, spots, names, radius + 9);
    },
    find(x, y) {
      let [nearest, least] = [-1, radius + 5];
      spots.forEach((spot, site) => {
        const distance = Math.hypot(spot[0] - x, spot[1] - y);
        if (distance < least) [nearest, least] = [site, distance];
      });
      return nearest;
    },
  };
}

async function mapOn(canvas, map, names) {
  const frame = frameOf(map);
  const height = frame.height + MARGIN.top + MARGIN.bottom;
  Object.assign(canvas, { width: WIDTH * SHARPNESS, height: Math.ceil(height) * SHARPNESS });
  const pen = canvas.getContext("2d");
  pen.scale(SHARPNESS, SHARPNESS);
  Object.assign(pen, { font: `12px ${getComputedStyle(canvas).fontFamily}`, textBaseline: "middle", lineWidth: 0.7 });
  const sites = await (map.mesh ? cells : map.basins ? basins : points)(map, frame, pen, names);
  const outlines = pathOf(map.outlines, frame);
  const box = new Path2D();
  box.rect(frame.left, MARGIN.top, frame.width, frame.height);
  const outline = () => {
    pen.save();
    pen.clip(box);
    Object.assign(pen, { strokeStyle: "white", lineWidth: 2.4, lineJoin: "round" }); // shows on the darkest cells
    pen.stroke(outlines);
    Object.assign(pen, { strokeStyle: map.mesh ? "#1f2933" : "#7b8794", lineWidth: 1 });
    pen.stroke(outlines);
    pen.restore();
  };
  return {
    paint(colourOf) {
      pen.clearRect(0, 0, WIDTH, height + 1);
      Object.assign(pen, { strokeStyle: "#b4b9bf", fillStyle: "#5f6b76", textAlign: "center" });
      pen.stroke(box);
      for (const [lon, text] of map.lonTicks) pen.fillText(text, frame.x(lon), height - 12);
      pen.textAlign = "right";
      for (const [lat, text] of map.latTicks) pen.fillText(text, frame.left - 6, frame.y(lat));
      pen.strokeStyle = "#1f2933";
      if (!map.mesh) outline();
      sites.paint(colourOf);
      if (map.mesh) outline();
    },
    under(event) {
      const [x, y] = [event.offsetX, event.offsetY].map((value) => (value * WIDTH) / canvas.clientWidth);
      return { site: sites.find(x, y), place: `${degrees(frame.lat(y), "SN")} ${degrees(frame.lon(x), "WE")}` };
    },
  };
}

function isolated(text) {
  return Object.assign(document.createElement("bdi"), { textContent: text });
}

async function explore(root) {
  const find = (selector) => root.querySelector(selector);
  const data = JSON.parse(find("script").textContent);
  const [index, month, slider] = ["index", "month", "slider"].map((name) => find(`[name=${name}]`));
  const legend = [...root.querySelectorAll("[data-class]")].reverse();
  const colours = legend.map((row) => row.dataset.colour);
  const weights = await unpack(data.weights, Float32Array);
  const layers = {};
  for (const { name, classes, values } of data.layers) {
    layers[name] = { classes: await unpack(classes, Uint8Array), values: values && (await unpack(values, Int16Array)) };
    index.add(new Option(name));
  }
  data.months.forEach((name, at) => month.add(new Option(name, at), 0));
  const map = data.map && (await mapOn(find("canvas"), data.map, data.names));
  if (!map) find(".map").remove();

  let classes, values;
  const valueOf = (site) => (values[site] / 100).toFixed(2).replace("-", "−");

  function showShares() {
    const sums = new Array(NO_CLASS + 1).fill(0);
    classes.forEach((at, site) => (sums[at] += weights[site]));
    const total = sums.slice(0, NO_CLASS).reduce((a, b) => a + b);
    const share = (sum) => (data.whole === "area" ? percent(sum / total) : String(sum));
    legend.forEach((row, at) => (row.lastElementChild.textContent = total ? share(sums[at]) : ""));
    const what = !total ? "no values" : data.whole === "area" ? "share of the area" : "number of sites";
    find(".classes caption").textContent = `${index.value}, ${data.months[month.value]}: ${what}`;
  }

  function showDriest() {
    find(".driest").hidden = !values;
    if (!values) return;
    const known = [...values.keys()].filter((site) => values[site] !== NO_VALUE);
    const rows = known.sort((a, b) => values[a] - values[b]).slice(0, 8).map((site) => {
      const row = document.createElement("tr");
      row.insertCell().append(legend[classes[site]].querySelector(".swatch").cloneNode(), isolated(data.names[site]));
      Object.assign(row.insertCell(), { className: "number", textContent: valueOf(site) });
      return row;
    });
    find(".driest tbody").replaceChildren(...rows);
  }

  function show(at) {
    month.value = slider.value = at;
    const ofMonth = (array) => array && array.subarray(at * data.sites, (at + 1) * data.sites);
    [classes, values] = [ofMonth(layers[index.value].classes), ofMonth(layers[index.value].values)];
    showShares();
    showDriest();
    if (!map) return;
    map.paint((site) => colours[classes[site]]);
    find("canvas").setAttribute("aria-label", `Map of ${index.value} in ${data.months[at]}`);
  }

  index.value = data.layer;
  slider.max = data.months.length - 1;
  index.addEventListener("change", () => show(Number(month.value)));
  month.addEventListener("change", () => show(Number(month.value)));
  slider.addEventListener("input", () => show(Number(slider.value)));
  find("canvas")?.addEventListener("pointerleave", () => find(".pointer").replaceChildren());
  find("canvas")?.addEventListener("pointermove", (event) => {
    const { site, place } = map.under(event);
    if (site < 0) return find(".pointer").replaceChildren();
    const known = classes[site] !== NO_CLASS;
    const state = known ? legend[classes[site]].dataset.name + (values ? ` (${valueOf(site)})` : "") : "no value";
    find(".pointer").replaceChildren(isolated(data.names ? data.names[site] : place), `: ${state}`);
  });
  show(data.month);
  root.dataset.ready = "";
}

document.querySelectorAll(".explorer").forEach(explore);
addEventListener("beforeprint", () => document.querySelectorAll(".study").forEach((study) => (study.open = true)));
