// The field in which rows get a name. It suggests the names that there are.

import { fill, h } from "../dom.js";
import { trueClusters } from "./cut.js";

export const LONGEST_NAME = 200;
let nMade = 0;

/** `onName` takes a name that is not empty. Returns the form, whose `input` is its field. */
export function nameForm(editor, label, onName) {
  const suggestions = h("datalist", { id: `names-${(nMade += 1)}` });
  const input = h("input", { required: true, maxlength: LONGEST_NAME, list: suggestions.id, autocomplete: "off", placeholder: label, "aria-label": label, onfocus: suggest });

  function suggest() {
    const names = new Set([...editor.givenNames, ...trueClusters(editor.state.cut).map(({ name }) => name)]);
    fill(suggestions, [...names].map((value) => h("option", { value })));
  }

  function onsubmit(event) {
    event.preventDefault();
    const name = input.value.trim();
    input.value = "";
    if (name) onName(name);
  }

  return Object.assign(h("form", { class: "naming", onsubmit }, input, suggestions, h("button", {}, "Name")), { input });
}
