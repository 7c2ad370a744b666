"use strict";

// Names and messages come from users, so they only ever become text nodes.

const refreshMs = 1000;
const trendLength = 120;
const headlines = ["voltage", "current", "power_factor", "frequency", "import_energy"];
const scalableUnits = ["W", "var", "VA", "Wh", "varh", "VAh"];
const deviceCards = new Map();

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function show(id, ...children) {
  document.getElementById(id).replaceChildren(...children);
}

function measured(value, unit) {
  const inThousands = scalableUnits.includes(unit) && (Math.abs(value) >= 1000 || unit.endsWith("h"));
  const decimals = unit === "" ? 3 : 2;
  const number = (inThousands ? value / 1000 : value).toLocaleString("en", { maximumFractionDigits: decimals });
  return `${number.replaceAll(",", "\u202f")} ${inThousands ? "k" : ""}${unit}`.trim();
}

function duration(ms) {
  for (const [unit, size] of [["d", 86400000], ["h", 3600000], ["min", 60000]]) {
    if (ms >= 2 * size) return `${Math.floor(ms / size)} ${unit}`;
  }
  return `${(ms / 1000).toFixed(ms < 10000 ? 1 : 0)} s`;
}

function table(headings, rows, whenEmpty) {
  if (rows.length === 0) return element("p", "quiet", whenEmpty);
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  return element("table", "", row("th", headings), ...rows.map((cells) => row("td", cells)));
}

function title(name, state, mood) {
  return element("div", "title", element("h3", "", name), element("span", `badge ${mood}`, state));
}

function errors(counters) {
  const count = (number, noun) => element("span", number > 0 ? "trouble" : "", `${number} ${noun}`);
  return element("p", "quiet", `${counters.requests} requests, `, count(counters.timeouts, "time-outs"), ", ",
    count(counters.bad_frames, "bad frames"));
}

function lineCard(line) {
  const mood = line.state === "up" ? "good" : "bad";
  const load = Object.assign(element("progress", ""), { value: line.load });
  return element("section", `card ${mood}`, title(line.name, line.state, mood), element("p", "quiet", line.description),
    element("p", "trouble", line.problem), element("p", "", `Load ${Math.round(100 * line.load)}%, ${line.waiting} waiting`),
    load, errors(line));
}

function trendOf(powers) {
  const namespace = "http://www.w3.org/2000/svg";
  const [low, high] = [Math.min(...powers), Math.max(...powers)];
  const height = (power) => (high === low ? 50 : 95 - (90 * (power - low)) / (high - low));
  const curve = document.createElementNS(namespace, "polyline");
  curve.setAttribute("points", powers.map((power, index) => `${index},${height(power)}`).join(" "));
  const picture = document.createElementNS(namespace, "svg");
  picture.setAttribute("viewBox", `0 0 ${Math.max(powers.length - 1, 1)} 100`);
  picture.setAttribute("preserveAspectRatio", "none");
  picture.setAttribute("aria-label", "trend of the active power");
  picture.append(curve);
  return picture;
}

// A card is kept and refilled, so that its list of all values stays open.
function newDeviceCard() {
  const [summary, values] = [element("div", ""), element("div", "")];
  const details = element("details", "", element("summary", "", "All values"), values);
  return { node: element("section", "", summary, details), summary, details, values, powers: [] };
}

function deviceCard(device) {
  if (!deviceCards.has(device.name)) deviceCards.set(device.name, newDeviceCard());
  const card = deviceCards.get(device.name);
  const mood = { online: "good", offline: "bad" }[device.state] ?? "";
  const rows = (names) => names.map((name) => [name.replaceAll("_", " "), measured(device.values[name], device.units[name])]);
  const power = device.values.active_power;
  card.powers = power === undefined ? [] : [...card.powers, power].slice(-trendLength);

  const place = [device.profile, `line ${device.line}`, `address ${device.address}`,
    device.virtual_unit === null ? null : `unit ${device.virtual_unit}`];
  const age = device.age_ms === null ? "No good poll yet" : `Last good poll ${duration(device.age_ms)} ago`;
  card.node.className = `card ${mood}`;
  card.summary.replaceChildren(
    title(device.name, device.state, mood),
    element("p", "quiet", place.filter((part) => part !== null).join(", ")),
    power === undefined ? "" : element("div", "power", element("strong", "", measured(power, "W")), trendOf(card.powers)),
    table([], rows(headlines.filter((name) => name in device.values)), ""),
    element("p", mood === "bad" ? "trouble" : "quiet", device.profile ? age : "It has no profile, so no values"),
    errors(device));
  card.details.hidden = Object.keys(device.values).length === 0;
  card.values.replaceChildren(table([], rows(Object.keys(device.values)), ""));
  return card.node;
}

function showDevices(devices) {
  const cards = devices.map(deviceCard);
  const shown = document.getElementById("devices").children;
  if (cards.length === 0) {
    show("devices", element("p", "quiet", "The config names no devices."));
  } else if (cards.length !== shown.length || cards.some((card, index) => card !== shown[index])) {
    show("devices", ...cards);
  }
}

function showVerdict(mood, sentences) {
  document.getElementById("verdict").className = mood;
  show("verdict", ...sentences.map((sentence) => element("p", "", sentence)));
  document.title = mood === "bad" ? "Trouble: meterbridge" : "meterbridge";
}

function showStatus(status) {
  const online = status.devices.filter((device) => device.state === "online").length;
  const tally = status.devices.length > 0 ? `, and ${online} of ${status.devices.length} devices are online` : "";
  if (status.troubles.length > 0) showVerdict("bad", status.troubles);
  else showVerdict("good", [`All lines are up${tally}.`]);

  show("about", `version ${status.version}, running for ${duration(1000 * status.uptime_s)}`);
  show("lines", ...status.lines.map(lineCard));
  showDevices(status.devices);
  show("faults", table(["Time", "Fault"], status.faults.reverse().map((fault) => [fault.time.slice(0, 19), fault.text]), "None."));
  show("clients-title", `Clients (${status.client_count})`);
  show("clients", table(["Address", "Listener", "Connected", "Idle", "Requests"], status.clients.slice(0, 100).map(
    (client) => [client.address, client.listener, duration(client.connected_ms), duration(client.idle_ms), client.requests]), "None."));
  show("frames", table(["Time", "Line", "Address", "Request", "Result", "Took"], status.frames.reverse().map(
    (frame) => [frame.time.slice(11), frame.line, frame.address, frame.request,
      element("span", frame.good ? "" : "trouble", frame.result), `${frame.elapsed_ms} ms`]), "None yet."));
}

async function refresh() {
  const main = document.querySelector("main");
  try {
    const response = await fetch("api/status", { signal: AbortSignal.timeout?.(5000) });
    showStatus(await response.json());
    main.className = "";
  } catch {
    showVerdict("bad", ["The bridge does not answer. What is shown below is out of date."]);
    main.className = "outdated";
  }
  setTimeout(refresh, refreshMs);
}

refresh();
