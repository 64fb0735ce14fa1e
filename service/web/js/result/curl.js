// The curl command that does the same as the job.

import { withQuery } from "../api.js";
import { copyBox, h } from "../dom.js";
import { currentKey } from "../key.js";
import { asText } from "../options.js";

/** One word to a POSIX shell, whatever it holds. */
const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** A query holds no edits and no examples, so for a job that has any, the command fetches its result. */
export function curlCommand(job, dataset, readingOptions, jobOptions) {
  if (job.parent_id || jobOptions.examples) return commandBox("This result with curl", "curl", `v1/jobs/${job.id}/result`);
  const kind = ["graph", "text"].includes(dataset?.kind) ? dataset.kind : null;
  const weights = jobOptions.column_weights && asText(jobOptions.column_weights);
  const path = withQuery("v1/cluster", { kind, ...readingOptions, ...jobOptions, column_weights: weights });
  // A control character would act on the terminal that the command is pasted into.
  const file = (dataset?.name ?? "FILE").replace(/\p{Cc}/gu, "?");
  return commandBox("The same with curl", `curl --data-binary ${quote(`@${file}`)}`, path);
}

function commandBox(title, start, path) {
  const address = new URL(path.replaceAll("%2C", ","), location.href).href;
  const lines = [start, currentKey() && '-H "Authorization: Bearer $MBNE_API_KEY"', quote(address)];
  return h("div", { class: "stack" }, h("h3", {}, title), copyBox(lines.filter(Boolean).join(" \\\n  ")));
}
