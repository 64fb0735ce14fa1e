// Problems and warnings, in the service's own words.

import { fill, h } from "./dom.js";

export function problemNotice(problem) {
  return h("div", { class: "notice problem", role: "alert" },
    h("strong", {}, problem.title ?? "Something went wrong in this page"),
    h("p", {}, problem.detail ?? problem.message));
}

export function warningNotice(warnings) {
  return h("ul", { class: "notice warning", "aria-label": "Warnings", hidden: !warnings.length },
    [...new Set(warnings)].map((warning) => h("li", {}, warning)));
}

/** A place for problems, and `attempt`, which runs an action and shows there how it failed. */
export function problemSlot() {
  const slot = h("div", { class: "slot" });
  async function attempt(action) {
    fill(slot);
    try {
      await action();
    } catch (error) {
      if (error.name === "AbortError") return;
      fill(slot, problemNotice(error));
      slot.scrollIntoView({ block: "nearest" });
    }
  }
  return { slot, attempt };
}
