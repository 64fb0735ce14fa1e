// The API key: asked for when the service wants one, and kept for the life of the tab.

const STORAGE_NAME = "mbne-key";
const dialog = document.querySelector("#key-dialog");
const forget = document.querySelector("#forget-key");
let asking = null;

export const currentKey = () => sessionStorage.getItem(STORAGE_NAME);

/** Resolves to whether a key was given. Requests that are refused together share one dialog. */
export function askForKey() {
  asking ??= new Promise((resolve) => {
    const form = dialog.querySelector("form");
    form.reset();
    dialog.returnValue = "";
    dialog.querySelector("#key-refused").hidden = !currentKey();
    dialog.onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(STORAGE_NAME, form.elements.key.value.trim());
      forget.hidden = !currentKey();
      asking = null;
      resolve(given);
    };
    dialog.showModal();
  });
  return asking;
}

forget.hidden = !currentKey();
forget.addEventListener("click", () => {
  sessionStorage.removeItem(STORAGE_NAME);
  location.reload();
});
