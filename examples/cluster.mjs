// Clusters a table and a graph with Node.js 18 or later:  node examples/cluster.mjs

import { readFile } from "node:fs/promises";

const { MBNE_URL = "http://localhost:8000", MBNE_API_KEY } = process.env;

async function cluster(file, options) {
  const response = await fetch(`${MBNE_URL}/v1/cluster?${new URLSearchParams(options)}`, {
    method: "POST",
    headers: MBNE_API_KEY ? { Authorization: `Bearer ${MBNE_API_KEY}` } : {},
    body: await readFile(new URL(file, import.meta.url)),
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  if (response.status === 202) throw new Error(`Still running: ${response.headers.get("Location")}`);
  return answer;
}

const table = await cluster("flowers.csv", { n_clusters: 3, reference_column: "species" });
console.log(`flowers.csv: ${table.labels.length} rows in clusters of ${table.sizes.join(", ")}`);

const graph = await cluster("network.csv", { kind: "graph" });
console.log(`network.csv: ${graph.labels.length} nodes in clusters of ${graph.sizes.join(", ")}`);
console.log(`${graph.row_ids[0]} is in cluster ${graph.labels[0]}`);
