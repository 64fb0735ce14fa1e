// A finished job: puts its parts together. They hear of each other through the state alone.

import { get, ifAny } from "../api.js";
import { fill, h } from "../dom.js";
import { warningNotice } from "../notices.js";
import { uploads } from "../uploader.js";
import { accountPanel, headline, planList } from "./account.js";
import { cardList } from "./cards.js";
import { curlCommand } from "./curl.js";
import { makeDownloads } from "./downloads.js";
import { mapPanel } from "./map.js";
import { photoPanel } from "./photo.js";
import { PAGE_SIZE, rowsPanel } from "./rows.js";
import { cutSlider } from "./slider.js";
import { weightsChart } from "./weights.js";

const OLD_JOB = "An earlier version made this job, and kept no rows. Run it again to browse and download them.";
const NO_DATASET = "The uploaded file was deleted. The clusters are still here; for the rest, upload it again.";

/** `attempt` runs an action, and shows above the result how it failed. */
export async function resultParts(state, { options, remedies, attempt }) {
  const { dataset, kind, signal, own: { result } } = state;
  const hasRows = kind !== "image" && dataset && !state.isOld;
  const rows = hasRows ? await ifAny(get(state.address("rows", { limit: PAGE_SIZE }), signal)) : null;
  const lacks = [state.isOld && OLD_JOB, !dataset && NO_DATASET].filter(Boolean);
  const downloads = makeDownloads(state, Boolean(rows), attempt);
  const warnings = h("div", { class: "slot" });
  const warn = () => fill(warnings, warningNotice([...lacks, ...state.cut.result.warnings], remedies));
  state.on(["cut"], warn);
  warn();

  function onkeydown({ key, target }) {
    if (key === "Escape" && !target.matches("input, select")) state.select({ cluster: null, row: null });
  }

  return {
    downloads: downloads.main,
    explorer: h("div", { class: "explorer", onkeydown },
      h("div", { class: "panel summary" }, headline(state), cutSlider(state, attempt)),
      warnings,
      h("div", { class: "linked" },
        kind === "image" ? photoPanel(state) : mapPanel(state, rows?.columns ?? []),
        cardList(state),
        rows && rowsPanel(state, rows))),
    account: accountPanel(state),
    technical: h("details", { class: "panel" }, h("summary", {}, "For programmers"),
      h("div", { class: "extras" },
        h("div", { class: "stack" }, h("h3", {}, "More files"), downloads.others),
        curlCommand(dataset, uploads.get(dataset?.id)?.options, options),
        result.models.length > 0 && weightsChart(result.models)),
      planList(result)),
  };
}
