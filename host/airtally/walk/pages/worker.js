// Keeps the pages on the phone, so that they open with no network. Entries never pass through here.
/* global EDITION, PAGES */
// Written by airtally: EDITION and PAGES.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const OWN = `airtally ${worker.registration.scope} `;

worker.addEventListener("install", (event) => {
  const fresh = PAGES.map((name) => new Request(name, { cache: "reload" }));
  const stored = caches.open(OWN + EDITION).then((cache) => cache.addAll(fresh));
  event.waitUntil(stored.then(() => worker.skipWaiting()));
});

worker.addEventListener("activate", (event) => {
  const isOld = (/** @type {string} */ name) => name.startsWith(OWN) && name !== OWN + EDITION;
  const tidied = caches.keys().then((names) => Promise.all(names.filter(isOld).map((name) => caches.delete(name))));
  event.waitUntil(tidied.then(() => worker.clients.claim()));
});

worker.addEventListener("fetch", (event) => {
  const { scope } = worker.registration;
  const address = event.request.url.split(/[?#]/)[0];
  const name = address.slice(scope.length) || "index.html";
  if (address.startsWith(scope) && PAGES.includes(name)) event.respondWith(page(name, event.request));
});

/** @param {string} name @param {Request} request */
async function page(name, request) {
  const kept = await caches.match(name, { cacheName: OWN + EDITION });
  // Some hosts redirect index.html, and a browser will not open a page from a redirected answer.
  return kept ? new Response(kept.body, { headers: kept.headers }) : fetch(request);
}
