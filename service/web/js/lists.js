// A list of what the service keeps, newest first. It can be searched, and keeps itself up to date.

import { get, withQuery } from "./api.js";
import { pause } from "./connection.js";
import { fill, h, keepingFocus, searchBox } from "./dom.js";
import { problemSlot } from "./notices.js";

const [PAGE_SIZE, MOST_ITEMS] = [50, 1000];
const [SOON, LATER] = [1000, 4000];

/**
 * `lines(items)` makes the list's elements, and `isChanging(item)` says whether to look again soon.
 * With the label of a `search`, it is the whole list, and shows `empty` while there is nothing.
 */
export async function liveList({ path, lines, isChanging = () => false, search, empty, signal }) {
  const { slot, attempt } = problemSlot();
  const list = h("ul", { class: "listing" });
  const nothing = h("p", { class: "muted", role: "status" });
  const more = h("button", { onclick: showMore }, "Show more");
  const box = search && searchBox(search, () => attempt(load));
  if (box) box.value = history.state?.search ?? "";
  let limit = PAGE_SIZE, items = [], drawn;

  const address = () => withQuery(path, { limit, q: box?.value.trim() || null });

  async function load() {
    const asked = address();
    const page = await get(asked, signal);
    if (asked !== address()) return;
    if (box && box.value !== (history.state?.search ?? "")) history.replaceState({ search: box.value }, "");
    const isCut = search && page.next_cursor;
    items = page.items;
    list.hidden = !items.length;
    more.hidden = !isCut || limit >= MOST_ITEMS;
    fill(nothing, items.length ? isCut && more.hidden && "Search to find older ones." : box?.value ? "None has that in its name." : empty);
    if (JSON.stringify(items) === drawn) return;
    drawn = JSON.stringify(items);
    keepingFocus(list, () => fill(list, lines(items)));
  }

  function showMore() {
    limit = Math.min(MOST_ITEMS, 2 * limit);
    attempt(load);
  }

  async function follow() {
    while (!signal.aborted) {
      await pause(items.some(isChanging) ? SOON : LATER);
      if (!document.hidden) await load();
    }
  }

  await load();
  attempt(follow);
  return h("div", { class: "stack" }, box, list, nothing, slot, h("p", {}, more));
}
