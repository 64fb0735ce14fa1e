// How long the job is kept, and how to keep it for good: as a model.

import { post } from "../api.js";
import { field, fill, h } from "../dom.js";
import { stemOf } from "../files.js";
import { count, day, moment } from "../format.js";
import { problemSlot } from "../notices.js";
import { LONGEST_NAME } from "./naming.js";

export function keepingLine(state) {
  const { slot, attempt } = problemSlot();
  const [until, saved, about] = [h("time"), h("span", { class: "slot", role: "status" }), h("p", { class: "muted" })];
  const name = h("input", { required: true, maxlength: LONGEST_NAME, value: stemOf(state.job.dataset_name) });
  const submit = h("button", { class: "primary" }, "Save");
  const dialog = h("dialog", { "aria-label": "Save as a model" }, h("form", { class: "stack", onsubmit },
    h("h2", {}, "Save as a model"), about, field("Name of the model", name), slot,
    h("div", { class: "row" }, submit, h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"))));

  function open() {
    about.textContent = `It keeps these ${count(state.wanted ?? state.cut.n, "cluster")} with your names and edits, never expires, and puts new ${state.unit}s into them.`;
    dialog.showModal();
    name.select();
  }

  async function onsubmit(event) {
    event.preventDefault();
    submit.disabled = true;
    await attempt(async () => {
      await state.settled;
      const model = await post("v1/models", { job_id: state.job.id, name: name.value.trim(), n_clusters: state.cut.n });
      dialog.close();
      fill(saved, " · Saved as ", h("a", { href: `#/models/${model.id}` }, model.name));
    });
    submit.disabled = false;
  }

  function draw() {
    const { expires_at: expiry } = state.job;
    Object.assign(until, { dateTime: expiry, title: moment(expiry), textContent: day(expiry) });
  }

  state.on(["job"], draw);
  state.on(["cut", "names"], () => fill(saved));
  draw();
  const save = state.job.links.predict && [" · ", h("button", { class: "plain link", onclick: open }, "Save as a model")];
  return [h("small", {}, "Will be deleted on ", until, save, saved), dialog];
}
