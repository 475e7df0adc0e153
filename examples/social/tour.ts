// What a caller can do with the running example: jiti examples/social/tour.ts URL
import { Client, type ResponseError } from "patchboard/client";
import type api from "./api.js";

const client = await Client.discover<typeof api>(process.argv[2] ?? "http://127.0.0.1:1979", {
  authorization: "Bearer red",
});
const { user, friends, photos, image, upload, feed } = client.resources;
const red = user({ login: "red" });

const { resource: brief } = await red.get({ props: ["bestFriend.name"] });
console.log("props and links:", brief.bestFriend?.name);

const { etag } = await red.get();
console.log("an embed is cached:", (await user({ login: "green" }).get()).cached);

await red.update({ name: `Red ${Date.now()}` }, { ifMatch: etag });
await red
  .update({ name: "Too late" }, { ifMatch: etag })
  .catch((error: ResponseError) => console.log("a stale write:", error.status));

for await (const page of friends({ login: "red" }).list({ query: { limit: 2 }, props: ["@name"] })) {
  console.log("a page:", page.resource.map(({ name }) => name).join(", "));
}

const results = await client.batch(({ user }) => [user({ login: "blue" }).get(), user({ login: "nobody" }).get()]);
console.log("a batch:", results.map(({ status }) => status).join(", "));

const live = await feed.watch();
await photos.create({ caption: "From a form", image: new File(["0123456789"], "digits.bin") });

const resumable = upload({ name: "alphabet" });
const bytes = new TextEncoder().encode("abcdefgh");
await resumable.send(bytes.slice(0, 3), { contentRange: { start: 0, end: 2, size: 8 } });
const { received } = (await resumable.send("", { headers: { "content-range": "bytes */8" } })).resource;
await resumable.send(bytes.slice(received), { contentRange: { start: received, end: 7, size: 8 } });

for await (const photo of live) {
  console.log("the feed:", photo.caption);
  if (photo.caption === "alphabet") break;
}
console.log("a range:", await (await image({ id: 2 }).get({ range: { start: 2, end: 4 } })).body);
