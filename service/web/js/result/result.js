// A finished job: puts its parts together. They hear of each other through the state alone.

import { get, ifAny } from "../api.js";
import { fill, h, isShortcut } from "../dom.js";
import { warningNotice } from "../notices.js";
import { chosenOptions } from "../options.js";
import { uploads } from "../uploader.js";
import { accountPanel, headline, planList } from "./account.js";
import { cardList } from "./cards.js";
import { changesSheet } from "./changes.js";
import { curlCommand } from "./curl.js";
import { makeDownloads } from "./downloads.js";
import { Editor } from "./edits.js";
import { inspectorPanel } from "./inspector.js";
import { keepingLine } from "./keeping.js";
import { mapPanel } from "./map.js";
import { photoPanel } from "./photo.js";
import { profileSheet } from "./profile.js";
import { questionPanel } from "./questions.js";
import { PAGE_SIZE, rowsPanel } from "./rows.js";
import { rulesSheet } from "./rules.js";
import { cutSlider } from "./slider.js";
import { steeringBar } from "./steering.js";
import { makeTabs } from "./tabs.js";
import { weightsChart } from "./weights.js";

const OLD_JOB = "An earlier version made this job, and kept no rows. Run it again to browse and download them.";
const NO_DATASET = "The uploaded file was deleted. The clusters are still here; for the rest, upload it again.";

/** `attempt` runs an action, and shows above the result how it failed. */
export async function resultParts(state, { schemas, remedies, attempt }) {
  const { dataset, kind, signal } = state;
  const hasRows = kind !== "image" && dataset && !state.isOld;
  const rows = hasRows ? await ifAny(get(state.address("rows", { limit: PAGE_SIZE }), signal)) : null;
  const downloads = makeDownloads(state, Boolean(rows), attempt);
  return {
    keeping: keepingLine(state),
    downloads: downloads.main,
    explorer: explorer(state, rows, { remedies, attempt }),
    account: accountPanel(state),
    technical: technicalPanel(state, schemas, downloads.others),
  };
}

/** `rows` is their first page, or null if they cannot be had. */
function explorer(state, rows, { remedies, attempt }) {
  const editor = new Editor(state, attempt);
  const lacks = [state.isOld && OLD_JOB, !state.dataset && NO_DATASET].filter(Boolean);
  const warnings = h("div", { class: "slot" });
  const warn = () => fill(warnings, warningNotice([...lacks, ...state.cut.result.warnings], remedies));
  state.on(["cut"], warn);
  warn();

  const elements = [state.kind === "image" ? photoPanel(state) : mapPanel(state, rows?.columns ?? []), rows && rowsPanel(state, rows)].filter(Boolean);
  const tabs = makeTabs(state, { title: state.kind === "image" ? "Image" : "Map", elements }, [profileSheet, rulesSheet, changesSheet]);
  const questions = rows && questionPanel(state, editor, rows.columns, () => inspector.draw());
  const isAsking = () => questions?.element.hidden === false;
  const inspector = inspectorPanel(state, editor, isAsking);

  function onkeydown(event) {
    if (!isShortcut(event) || isAsking()) return;
    if (event.key === "Escape") state.select({ cluster: null, row: null, picked: null });
    else if (event.key === "n") inspector.focus();
    else return;
    event.preventDefault();
  }

  return h("div", { class: "explorer", onkeydown },
    h("div", { class: "panel summary" }, headline(state), cutSlider(state, attempt)),
    warnings,
    h("div", { class: "row apart strip" }, tabs.bar, steeringBar(state, editor, { ask: questions?.open, attempt })),
    h("div", { class: "linked" },
      elements[0], tabs.panel,
      h("div", { class: "side" }, cardList(state, editor), inspector.element, questions?.element),
      elements[1]));
}

function technicalPanel(state, schemas, files) {
  const body = h("div");
  function draw() {
    const { dataset, job, own: { result } } = state;
    fill(body,
      h("div", { class: "extras" },
        h("div", { class: "stack" }, h("h3", {}, "More files"), files),
        curlCommand(job, dataset, uploads.get(dataset?.id)?.options, chosenOptions(job.options, schemas)),
        result.models.length > 0 && weightsChart(result.models)),
      planList(result));
  }
  state.on(["job"], draw);
  draw();
  return h("details", { class: "panel" }, h("summary", {}, "For programmers"), body);
}
