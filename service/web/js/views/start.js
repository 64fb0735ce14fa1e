// The first screen: a file or a sample, and the latest jobs.

import { getBlob } from "../api.js";
import { h } from "../dom.js";
import { capital } from "../format.js";
import { makeUploader } from "../uploader.js";
import { jobList } from "./jobs.js";

const SAMPLES = [
  { kind: "table", file: "customers.csv", about: "The shopping habits of 1,200 made-up customers" },
  { kind: "graph", file: "services.csv", about: "Calls between 300 made-up software services" },
  { kind: "text", file: "tickets.txt", about: "250 made-up support tickets, one on each line" },
  { kind: "image", file: "pagoda.jpg", about: "A photo by danielbuechele (Flickr, CC BY 2.0)" },
];

export async function startView(signal) {
  const [uploader, jobs] = await Promise.all([makeUploader(signal), jobList(signal, 5)]);

  const sample = ({ kind, file, about }) =>
    h("button", { class: "sample", onclick: () => uploader.attempt(() => sendSample(file, kind)) },
      h("span", { class: "tag" }, capital(kind)), h("strong", {}, file), h("small", {}, about));

  async function sendSample(name, kind) {
    const content = await getBlob(`assets/samples/${name}`, signal);
    await uploader.send(new File([content], name), { kind });
  }

  return [
    h("div", { class: "hero" },
      h("h1", {}, "Find the groups in your data"),
      h("p", { class: "muted" }, "Bring a table, a graph, texts or an image. There is nothing to tune.")),
    dropZone(uploader.send, signal),
    ...uploader.feedback,
    uploader.settings,
    h("section", { class: "stack" },
      h("h2", {}, "Or try a sample"), h("div", { class: "samples" }, SAMPLES.map(sample))),
    h("section", { class: "stack", hidden: !jobs }, h("h2", {}, "Earlier jobs"), jobs),
  ];
}

function dropZone(send, signal) {
  const input = h("input", { type: "file", class: "unseen", onchange: choose });
  const zone = h("label", { class: "drop" }, input,
    h("strong", {}, "Drop a file here, or ", h("span", { class: "link" }, "choose one")),
    h("small", {}, "CSV, Excel, Parquet, JSON, NumPy, edge lists, GraphML, plain text, PNG, JPEG and more"));

  function choose() {
    if (input.files.length) send(input.files[0]);
    // Choosing the same file again, after fixing it, must count as a change.
    input.value = "";
  }

  // The whole window takes drops: a near miss would make the browser open the file instead.
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("ready", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) send(event.dataTransfer.files[0]);
    }, { signal });
  }
  return zone;
}
