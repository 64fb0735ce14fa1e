// Which part of the map is in view, and the gestures that change it.

const MARGIN = 1.1;
const MOST_ZOOM = 200;
const DRAG_PIXELS = 4;

const clamp = (value, limit) => Math.max(-limit, Math.min(limit, value));

/** `[low, high]` for each axis. */
export const endsOf = (points) => [0, 1].map((axis) => [Math.min, Math.max].map((pick) =>
  points.reduce((end, point) => pick(end, point[axis]), points[0][axis])));

/** Screen places are CSS pixels in `element`. */
export class Camera {
  /** Whether the pointer has moved the map since it was pressed; if so, its release is no click. */
  dragged = false;

  constructor(element, points, onChange) {
    Object.assign(this, { element, onChange });
    this.frame(points);
  }

  /** Brings all the points into view. */
  frame(points) {
    this.zoom = 1;
    this.element.classList.remove("zoomed");
    const ends = endsOf(points);
    [this.x, this.y] = this.middle = ends.map(([low, high]) => (low + high) / 2);
    [this.reachX, this.reachY] = ends.map(([low, high]) => (high - low) / 2 || 1e-6);
  }

  /** The place `[x, y]` is drawn at `[left + x * scale, top - y * scale]`. */
  get projection() {
    const { clientWidth: width, clientHeight: height } = this.element;
    const scale = (this.zoom * Math.min(width / this.reachX, height / this.reachY)) / 2 / MARGIN;
    return { scale, left: width / 2 - this.x * scale, top: height / 2 + this.y * scale };
  }

  toScreen([x, y]) {
    const { scale, left, top } = this.projection;
    return [left + x * scale, top - y * scale];
  }

  toPlace(event) {
    const { scale, left, top } = this.projection;
    const box = this.element.getBoundingClientRect();
    return [(event.clientX - box.left - left) / scale, (top - event.clientY + box.top) / scale];
  }

  sees([x, y]) {
    return x >= 0 && y >= 0 && x <= this.element.clientWidth && y <= this.element.clientHeight;
  }

  lookAt(x, y) {
    const slack = 1 - 1 / this.zoom;
    const [middleX, middleY] = this.middle;
    this.x = middleX + clamp(x - middleX, this.reachX * slack);
    this.y = middleY + clamp(y - middleY, this.reachY * slack);
    // Until the map is zoomed, a finger on it scrolls the page.
    this.element.classList.toggle("zoomed", this.zoom > 1);
    this.onChange();
  }

  zoomBy(factor, [x, y] = [this.x, this.y]) {
    const before = this.zoom;
    this.zoom = Math.max(1, Math.min(MOST_ZOOM, before * factor));
    const kept = before / this.zoom;
    this.lookAt(x + (this.x - x) * kept, y + (this.y - y) * kept);
  }

  /** While `isHeld()`, a drag means something else. */
  followGestures(isHeld) {
    const { element } = this;
    let held, pressed;
    element.addEventListener("pointerdown", (event) => {
      [held, pressed, this.dragged] = [this.toPlace(event), event, false];
      element.setPointerCapture(event.pointerId);
    });
    element.addEventListener("pointermove", (event) => {
      if (!element.hasPointerCapture(event.pointerId) || this.zoom === 1 || isHeld()) return;
      this.dragged ||= Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > DRAG_PIXELS;
      const [x, y] = this.toPlace(event);
      this.lookAt(this.x + held[0] - x, this.y + held[1] - y);
    });
    element.addEventListener("dblclick", (event) => this.zoomBy(2, this.toPlace(event)));
    // A pinch on a touchpad arrives as a wheel event with the control key.
    element.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(Math.exp(-clamp(event.deltaY, 30) / 100), this.toPlace(event));
    }, { passive: false });
  }
}
