// Saved models, newest first.

import { sendFile } from "../api.js";
import { h } from "../dom.js";
import { fileInput } from "../files.js";
import { capital, count, moment } from "../format.js";
import { liveList } from "../lists.js";
import { problemSlot } from "../notices.js";

export async function modelsView(signal) {
  const { slot, attempt } = problemSlot();
  const empty = "None yet. Open a job’s result, and choose “Save as a model”.";

  async function importModel(file) {
    const model = await sendFile("v1/models/import", file, { signal });
    location.hash = `#/models/${model.id}`;
  }

  return [
    h("div", { class: "row apart" }, h("h1", {}, "Models"),
      h("label", { class: "button" }, fileInput((file) => attempt(() => importModel(file))), "Import a model file")),
    h("p", { class: "muted" }, "A model is a saved result. It never expires, and puts new rows into its clusters."),
    slot,
    await liveList({ path: "v1/models", lines: (models) => models.map(modelLine), search: "Find a model", empty, signal }),
  ];
}

function modelLine({ id, name, kind, n_clusters: n, created_at: created }) {
  return h("li", {}, h("a", { href: `#/models/${id}`, "data-key": id },
    h("strong", {}, name),
    h("small", {}, count(n, "cluster")),
    h("time", { class: "muted", datetime: created }, moment(created)),
    h("span", { class: "tag" }, capital(kind))));
}
