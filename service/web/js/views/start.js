// The first screen: a file or a sample, and the latest jobs.

import { getBlob } from "../api.js";
import { h } from "../dom.js";
import { dropZone } from "../files.js";
import { capital } from "../format.js";
import { startJob } from "../jobs.js";
import { makeUploader } from "../uploader.js";
import { jobList } from "./jobs.js";

const SAMPLES = [
  { kind: "table", file: "customers.csv", about: "The shopping habits of 1,200 made-up customers" },
  { kind: "graph", file: "services.csv", about: "Calls between 300 made-up software services" },
  { kind: "text", file: "tickets.txt", about: "250 made-up support tickets, one on each line" },
  { kind: "image", file: "pagoda.jpg", about: "A photo by danielbuechele (Flickr, CC BY 2.0)" },
];

export async function startView(signal) {
  const [uploader, jobs] = await Promise.all([makeUploader(signal), jobList({ most: 5, signal })]);

  const sample = ({ kind, file, about }) =>
    h("button", { class: "sample", onclick: () => uploader.attempt(() => sendSample(file, kind)) },
      h("span", { class: "tag" }, capital(kind)), h("strong", {}, file), h("small", {}, about));

  async function sendSample(name, kind) {
    const content = await getBlob(`assets/samples/${name}`, signal);
    await uploader.send(new File([content], name), { kind }, (dataset) => startJob(dataset, {}, signal));
  }

  return [
    h("div", { class: "hero" },
      h("h1", {}, "Find the groups in your data"),
      h("p", { class: "muted" }, "Bring a table, a graph, texts or an image. There is nothing to tune.")),
    dropZone(uploader.send, "CSV, Excel, Parquet, JSON, NumPy, edge lists, GraphML, plain text, PNG, JPEG and more", signal),
    ...uploader.feedback,
    uploader.settings,
    h("section", { class: "stack" },
      h("h2", {}, "Or try a sample"), h("div", { class: "samples" }, SAMPLES.map(sample))),
    h("section", { class: "stack latest" }, h("h2", {}, "Earlier jobs"), jobs),
  ];
}
