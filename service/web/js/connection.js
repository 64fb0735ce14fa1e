// Outages: a request waits one out under a banner, and the tab is not closed on what is still unsent.

const [FIRST_PAUSE, LONGEST_PAUSE] = [250, 4000];
const banner = document.querySelector("#outage");
const waiting = new Set();
let nUnsent = 0;

export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

/** One request's outage: `wait` before each new try, and `end` when it is answered or given up. */
export function outage() {
  let milliseconds = FIRST_PAUSE;
  function wait() {
    waiting.add(wait);
    banner.hidden = false;
    milliseconds = Math.min(LONGEST_PAUSE, 2 * milliseconds);
    return pause(milliseconds);
  }
  function end() {
    waiting.delete(wait);
    banner.hidden = !waiting.size;
  }
  return { wait, end };
}

/** Until `sending` has ended, the browser asks before it closes the tab. */
export function holdingTab(sending) {
  nUnsent += 1;
  return sending.finally(() => (nUnsent -= 1));
}

addEventListener("beforeunload", (event) => nUnsent && event.preventDefault());
