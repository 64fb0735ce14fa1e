// Problems and warnings. `remedies` are as `inPageWords` takes them.

import { fill, h } from "./dom.js";
import { count } from "./format.js";
import { inPageWords } from "./wording.js";

const FIRST_WARNINGS = 2;

export function problemNotice(problem, remedies) {
  return h("div", { class: "notice problem", role: "alert" },
    h("strong", {}, problem.title ?? "Something went wrong in this page"),
    h("p", {}, inPageWords(problem.detail ?? problem.message, remedies)));
}

export function warningNotice(warnings, remedies) {
  const lines = [...new Set(warnings)].map((warning) => h("li", {}, inPageWords(warning, remedies)));
  const rest = lines.length > FIRST_WARNINGS + 1 ? lines.splice(FIRST_WARNINGS) : [];
  return h("div", { class: "notice warning", hidden: !lines.length },
    h("ul", { "aria-label": "Warnings" }, lines),
    rest.length > 0 && h("details", {}, h("summary", {}, count(rest.length, "more warning")), h("ul", {}, rest)));
}

/** A place for problems, and `attempt`, which runs an action and shows there how it failed. */
export function problemSlot(remedies) {
  const slot = h("div", { class: "slot" });
  async function attempt(action) {
    fill(slot);
    try {
      await action();
    } catch (error) {
      if (error.name === "AbortError") return;
      fill(slot, problemNotice(error, remedies));
      slot.scrollIntoView({ block: "nearest" });
    }
  }
  return { slot, attempt };
}
