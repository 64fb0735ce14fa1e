// Shows the view that the address names. A view is `async (signal, id) => nodes`, and its
// signal aborts when the reader leaves it.

import { h } from "./dom.js";
import { problemNotice } from "./notices.js";
import { datasetView } from "./views/dataset.js";
import { jobView } from "./views/job.js";
import { jobsView } from "./views/jobs.js";
import { modelView } from "./views/model.js";
import { modelsView } from "./views/models.js";
import { startView } from "./views/start.js";

const ROUTES = [
  [/^#\/datasets\/([\w-]+)$/, datasetView],
  [/^#\/jobs\/([\w-]+)(\?|$)/, jobView],
  [/^#\/jobs$/, jobsView],
  [/^#\/models\/([\w-]+)$/, modelView],
  [/^#\/models$/, modelsView],
  [/^/, startView],
];

const main = document.querySelector("main");
let visit;

async function show(event) {
  visit?.abort();
  visit = new AbortController();
  const { signal } = visit;
  const [pattern, view] = ROUTES.find(([pattern]) => pattern.test(location.hash));
  main.ariaBusy = "true";
  const nodes = await view(signal, location.hash.match(pattern)[1]).catch(deadEnd);
  if (signal.aborted) return;
  main.replaceChildren(...nodes);
  main.ariaBusy = "false";
  document.title = `${main.querySelector("h1").textContent} · mbne`;
  if (event) {
    scrollTo(0, 0);
    main.focus({ preventScroll: true });
  }
}

function deadEnd(error) {
  return [
    h("h1", {}, "This cannot be shown"),
    problemNotice(error),
    h("p", { class: "row" },
      h("button", { onclick: show }, "Try again"),
      h("a", { href: "#/" }, "Start with a new file")),
  ];
}

addEventListener("hashchange", show);
show();
