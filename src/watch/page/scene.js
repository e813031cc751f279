// Draws one moment of a run over the diagram.

/** @import { Run } from "./protocol.js" */
/** @typedef {{ path: SVGPathElement, length: number, isUpward: boolean }} Leg */
/** @typedef {{ x: number, y: number }} Point */

const SPACING = 9;
const MOST_IN_FLIGHT = 120;
/** Customers pass these without stopping. */
const THROUGH = ".pool, .fork, .join, .junction";

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 */
function draw(parent, tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return parent.appendChild(element);
}

export class Scene {
  #run;
  #items;
  #layer;
  #outline;
  /** A path for each class, in which each customer is a line of no length with round ends. */
  #dots;
  /** @type {{ from: number, to: number, legs: Leg[] }[]} */
  #links;
  /** @type {Map<string, Leg[]>} */
  #ways = new Map();

  /**
   * @param {SVGSVGElement} svg
   * @param {Run} run
   */
  constructor(svg, run) {
    this.svg = svg;
    this.#run = run;
    /** @type {(group: Element | null, isUpward: boolean) => Leg[]} */
    const leg = (group, isUpward) => {
      const path = group?.querySelector("path");
      return path ? [{ path, length: path.getTotalLength(), isUpward }] : [];
    };
    const home = leg(svg.querySelector(".return"), false);
    this.#links = [...svg.querySelectorAll(".route")].map((route) => ({
      from: Number(route.getAttribute("data-from")),
      to: Number(route.getAttribute("data-to")),
      legs: [...leg(route, route.matches(".upward")), ...(route.matches(".homeward") ? home : [])],
    }));
    this.#layer = draw(svg, "g", { class: "customers", fill: "none", "stroke-linecap": "round" });
    this.#outline = draw(this.#layer, "path", { stroke: "#fff", "stroke-width": 10 });
    this.#dots = run.classes.map(({ color }) => draw(this.#layer, "path", { class: "dots", stroke: color, "stroke-width": 7.5 }));
    this.#items = [...svg.querySelectorAll("g")].filter((group) => group.matches(".item")).map((item) => {
      const frame = item.getBBox();
      const count = draw(this.#layer, "text", {
        class: "waiting-count", x: frame.x + Math.max(frame.width / 2 + 10, frame.width - 60), y: frame.y - 8, "font-size": 11.5,
        "font-weight": "bold", fill: "#b84a00", stroke: "#fff", "stroke-width": 4, "paint-order": "stroke",
      });
      return { frame, count, isDelay: item.matches(".delay"), isThrough: item.matches(THROUGH) };
    });
  }

  remove() {
    this.#layer.remove();
  }

  /**
   * @param {number} time
   * @param {number} flight How long a move is shown for. It takes no time in the model.
   */
  show(time, flight) {
    const steps = this.#dots.map(() => "");
    /** @type {(kind: number, point: Point) => void} */
    const put = (kind, { x, y }) => {
      steps[kind] = `${steps[kind] ?? ""}M${x.toFixed(1)} ${y.toFixed(1)}h0`;
    };
    this.#placeStays(time, put);
    const flying = this.#run.moves.filter((move) => move.time <= time && time < move.time + flight);
    for (const move of flying.slice(-MOST_IN_FLIGHT)) {
      const point = along(this.#way(move.from, move.to), (time - move.time) / flight);
      if (point) put(move.class, point);
    }
    this.#dots.forEach((dots, kind) => {
      dots.setAttribute("d", steps[kind] ?? "");
    });
    this.#outline.setAttribute("d", steps.join(""));
  }

  /**
   * @param {number} time
   * @param {(kind: number, point: Point) => void} put
   */
  #placeStays(time, put) {
    const crowds = this.#items.map((item) => ({ ...item, waiting: 0, served: 0 }));
    for (const stay of this.#run.stays) {
      if (stay.enter > time) break;
      const crowd = crowds[stay.item];
      if (stay.leave <= time || !crowd) continue;
      const { frame, isDelay } = crowd;
      const inset = isDelay ? frame.height / 2 : SPACING;
      const [isWaiting, room] = [time < stay.start, frame.width - 2 * inset];
      // On a delay, a dot travels from left to right as its time passes.
      const progress = Math.min(1, (time - stay.start) / (stay.end - stay.start || 1));
      const offset = isWaiting ? SPACING * crowd.waiting++ : isDelay ? room * progress : SPACING * crowd.served++;
      if (offset <= room) put(stay.class, { x: frame.x + inset + offset, y: frame.y + (isWaiting ? 0 : frame.height) });
    }
    for (const { count, waiting } of crowds) count.textContent = waiting > 0 ? `${String(waiting)} waiting` : "";
  }

  /**
   * The shortest way between two items that stops at no other. There is none if its arrow was left out.
   * @param {number} from
   * @param {number} to
   */
  #way(from, to) {
    const key = `${String(from)} ${String(to)}`;
    const known = this.#ways.get(key);
    if (known) return known;
    /** @type {Map<number, Leg[]>} */
    const reached = new Map([[from, []]]);
    for (const [item, legs] of reached) {
      if (item !== from && !this.#items[item]?.isThrough) continue;
      for (const link of this.#links) {
        if (link.from === item && !reached.has(link.to)) reached.set(link.to, [...legs, ...link.legs]);
      }
    }
    const way = reached.get(to) ?? [];
    this.#ways.set(key, way);
    return way;
  }
}

/**
 * The point at a share of a way's length.
 * @param {Leg[]} legs
 * @param {number} share
 * @returns {Point | undefined}
 */
function along(legs, share) {
  let distance = share * legs.reduce((sum, leg) => sum + leg.length, 0);
  for (const { path, length, isUpward } of legs) {
    if (distance <= length) return path.getPointAtLength(isUpward ? length - distance : distance);
    distance -= length;
  }
  return undefined;
}
