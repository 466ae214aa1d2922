// Runs before Streamlit's own code. A cookie goes to every port of this computer, but local
// storage belongs to one, so half of the key to an analysis is kept there and sent on the websocket.
(() => {
  // Behind a proxy, the page's own files are found only from its path with the last slash.
  const { home } = document.currentScript.dataset;
  if (!location.pathname.startsWith(home)) location.replace(home);

  const NAME = "fmcmsn_secret";
  const [CLEARED, OUT_OF_DATE] = [4000, 4001];
  const bytes = crypto.getRandomValues(new Uint8Array(32));
  let secret = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  try {
    secret = localStorage[NAME] ??= secret;
  } catch {
    // With storage blocked, the analysis lasts as long as this page.
  }

  const offered = [`${NAME}.${secret}`];
  window.WebSocket = class extends WebSocket {
    constructor(url, protocols = []) {
      super(url, [protocols, offered].flat());
      this.addEventListener("open", () => (offered[1] = "fmcmsn_again"));
      // Loading a page anew also drops the tables and figures that this tab holds.
      this.addEventListener("close", ({ code }) => {
        if (code === CLEARED) location.replace(home);
        if (code === OUT_OF_DATE) location.reload();
      });
    }
  };

  // A download is served once, and Streamlit would spend that on testing its address.
  const fetch = window.fetch;
  window.fetch = (url, options) =>
    /\/media\//.test(url) && !/\/static\//.test(url)
      ? Promise.resolve(new Response())
      : fetch(url, options);
})();
