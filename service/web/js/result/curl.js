// The curl command that does the same as the job.

import { withQuery } from "../api.js";
import { h } from "../dom.js";
import { currentKey } from "../key.js";
import { asText } from "../options.js";

/** One word to a POSIX shell, whatever it holds. */
const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curlCommand(dataset, readingOptions, jobOptions) {
  const kind = ["graph", "text"].includes(dataset?.kind) ? dataset.kind : null;
  const weights = jobOptions.column_weights && asText(jobOptions.column_weights);
  const path = withQuery("v1/cluster", { kind, ...readingOptions, ...jobOptions, column_weights: weights });
  const address = new URL(path.replaceAll("%2C", ","), location.href).href;
  // A control character would act on the terminal that the command is pasted into.
  const file = (dataset?.name ?? "FILE").replace(/\p{Cc}/gu, "?");
  const command = [
    `curl --data-binary ${quote(`@${file}`)}`,
    currentKey() && '-H "Authorization: Bearer $MBNE_API_KEY"',
    quote(address),
  ].filter(Boolean).join(" \\\n  ");

  const code = h("code", {}, command);
  const button = h("button", { onclick: copy, "aria-live": "polite" }, "Copy");
  async function copy() {
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(command);
      button.textContent = "Copied";
    } catch {
      // Browsers keep the clipboard from pages that are not served over HTTPS.
      button.textContent = "Selected: press Ctrl+C";
    }
  }
  return h("div", { class: "stack" }, h("h3", {}, "The same with curl"), h("pre", {}, code), h("p", {}, button));
}
