// Clusters a table and a graph through a client whose types come from the service's own spec.

import { readFile } from "node:fs/promises";
import createClient from "openapi-fetch";
import type { components, paths } from "./build/api.js";

type Schemas = components["schemas"];
type JobOptions = Omit<Schemas["JobRequest"], "dataset_id">;

const { MBNE_URL = "http://localhost:8000", MBNE_API_KEY } = process.env;
const client = createClient<paths>({
  baseUrl: MBNE_URL,
  headers: MBNE_API_KEY ? { Authorization: `Bearer ${MBNE_API_KEY}` } : {},
});

function unwrap<T>({ data, error }: { data?: T; error?: Schemas["Problem"] }): T {
  if (data === undefined) throw new Error(`${error?.code}: ${error?.detail}`);
  return data;
}

async function cluster(name: string, options: JobOptions): Promise<void> {
  const dataset = unwrap(await client.POST("/v1/datasets", {
    params: { query: { name } },
    headers: { "Content-Type": "application/octet-stream" },
    body: await readFile(`../${name}`, "utf8"),
    bodySerializer: (body) => body,
  }));

  let job = unwrap(await client.POST("/v1/jobs", { body: { dataset_id: dataset.id, ...options } }));
  const path = { job_id: job.id };
  while (job.status === "queued" || job.status === "running") {
    job = unwrap(await client.GET("/v1/jobs/{job_id}", { params: { path, query: { wait: 30 } } }));
  }

  const { labels, sizes } = unwrap(await client.GET("/v1/jobs/{job_id}/result", { params: { path } }));
  const unit = dataset.kind === "graph" ? "nodes" : "rows";
  console.log(`${name}: ${labels.length} ${unit} in clusters of ${sizes.join(", ")}`);
}

await cluster("flowers.csv", { n_clusters: 3, reference_column: "species" });
await cluster("network.csv", {});
