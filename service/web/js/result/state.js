// What the parts of a result share: the cut on show, and what is selected in it.

import { get, ifAny, patch, withQuery } from "../api.js";
import { unitOf, whole } from "../format.js";
import { colour, NO_COLOUR } from "./colours.js";

export const OUTLIER = -1;

/** Opens a result at the number of clusters that the address names, or else at the job's own. */
export async function openResult(job) {
  const state = new ResultState(job);
  const [scored] = await Promise.all([ifAny(get(`${job.path}/levels`, job.signal)), state.showCut(null)]);
  state.levels = scored?.levels ?? null;
  const wanted = Number(new URLSearchParams(location.hash.split("?")[1]).get("clusters"));
  if (Number.isInteger(wanted) && wanted >= 1 && wanted <= state.mostClusters) await state.showCut(wanted);
  return state;
}

/** Tells its listeners of a new "cut", of new "names", and of a new "selection". */
class ResultState extends EventTarget {
  /** `{ n, result, clusters }`: the rows in `n` clusters, which `clusters` holds by label. */
  cut;
  /** The cut that the job itself made. */
  own;
  /** `{ n_clusters, score }` for each number that was scored, or null for an old job. */
  levels;
  /** The label of the selected cluster, and the selected row; each may be null. */
  cluster = null;
  row = null;
  /** The rows that a search has found, or null. */
  found = null;
  /** For each name that the reader has typed here, the number of clusters at the time. */
  typedNames = new Map();
  #saving;

  constructor({ path, dataset, fileName, kind, signal }) {
    super();
    Object.assign(this, { path, dataset, fileName, kind, signal, unit: unitOf(kind) });
  }

  on(events, listener) {
    for (const event of events) this.addEventListener(event, listener, { signal: this.signal });
  }

  get mostClusters() {
    return Math.min(1000, this.own.result.labels.length);
  }

  /**
   * A job stored by the first release has no levels and no rows, and only labels at another cut. Its
   * map was drawn from its labels, and its confidence was high whatever the data, so is not shown.
   */
  get isOld() {
    return this.levels === null;
  }

  /** Resolves once the last name is stored. The click that ends an edit may itself ask for names. */
  get saved() {
    return this.#saving;
  }

  /** The address of one of the job's routes, for the cut on show. */
  address(route, parameters, n = this.cut.n) {
    return withQuery(`${this.path}/${route}`, { n_clusters: n === this.own?.n ? null : n, ...parameters });
  }

  clusterOf(row) {
    return this.cut.clusters.get(this.cut.result.labels[row]);
  }

  rowName(row) {
    return this.cut.result.row_ids?.[row] ?? `${this.unit} ${whole(row + 1)}`;
  }

  async showCut(n) {
    if (n === this.cut?.n) return;
    await this.saved;
    const [result, described] = await Promise.all([this.#resultAt(n), ifAny(this.#load("clusters", n))]);
    // The segments of a photo come with colours of their own.
    const coloursFrom = this.kind === "image" ? null : this.own?.result;
    this.cut = makeCut(n ?? result.n_clusters, result, described?.clusters ?? [], coloursFrom);
    this.own ??= this.cut;
    this.cluster = null;
    if (n !== null && !this.signal.aborted) {
      const query = { clusters: n === this.own.n ? null : n };
      history.replaceState(null, "", withQuery(location.hash.split("?")[0], query));
    }
    this.dispatchEvent(new Event("cut"));
  }

  #load(route, n) {
    return get(this.address(route, {}, n), this.signal);
  }

  async #resultAt(n) {
    if (n === this.own?.n) return this.own.result;
    if (!this.isOld) return this.#load("result", n);
    return { ...this.own.result, scores: {}, ...(await this.#load("labels", n)) };
  }

  /** `changes` holds any of `cluster`, `row` and `found`. */
  select(changes) {
    Object.assign(this, changes);
    this.dispatchEvent(new Event("selection"));
  }

  toggleCluster(label) {
    this.select({ cluster: label === this.cluster ? null : label, row: null });
  }

  async rename(cluster, name) {
    const { n } = this.cut;
    // Without the signal, so that a name is saved even if the reader leaves at once.
    const saving = patch(this.address(`clusters/${cluster.label}`), { name });
    this.#saving = saving.catch(() => {});
    const saved = await saving;
    this.typedNames.delete(cluster.name);
    if (name) this.typedNames.set(saved.name, n);
    cluster.name = saved.name;
    this.dispatchEvent(new Event("names"));
  }
}

function makeCut(n, result, profiles, coloursFrom) {
  const tallies = new Map();
  result.labels.forEach((label, row) => {
    if (!tallies.has(label)) tallies.set(label, { size: 0, sure: 0, sources: new Map() });
    const tally = tallies.get(label), source = (coloursFrom ?? result).labels[row];
    tally.size += 1;
    tally.sure += result.confidence[row];
    tally.sources.set(source, (tally.sources.get(source) ?? 0) + 1);
  });

  const profileOf = new Map(profiles.map((profile) => [profile.label, profile]));
  const taken = new Set([OUTLIER]);
  let spare = coloursFrom?.sizes.length;
  /** A cluster inherits the colour of its largest part, so that the slider repaints few rows. */
  function inherit(sources) {
    const [[largest]] = [...sources].sort((a, b) => b[1] - a[1]);
    const index = taken.has(largest) ? spare++ : largest;
    taken.add(index);
    return colour(index);
  }

  const labels = [...tallies.keys()].sort((a, b) => (a === OUTLIER) - (b === OUTLIER) || a - b);
  const clusters = new Map(labels.map((label) => {
    const { size, sure, sources } = tallies.get(label);
    const { name, exemplars = [], features = [], context, colour: meanColour } = profileOf.get(label) ?? {};
    return [label, {
      label, size, exemplars, features, meanColour,
      context: context ?? [],
      name: label === OUTLIER ? "Outliers" : name || `Cluster ${label}`,
      confidence: sure / size,
      colour: label === OUTLIER ? NO_COLOUR : inherit(sources),
    }];
  }));
  return { n, result, clusters };
}
