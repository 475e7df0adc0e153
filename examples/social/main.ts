import { Server } from "patchboard";
import api from "./api.js";
import social, { authenticate } from "./handlers.js";

const server = await new Server(api, social, { authenticate, batch: true, cors: true }).listen();
for (const signal of ["SIGTERM", "SIGINT"]) process.once(signal, () => void server.close());

console.log(`Social is at ${server.url}. Try:

  curl '${server.url}/users/red?props=name,bestFriend.name'
  curl -N ${server.url}/feed
  curl -H 'authorization: Bearer red' -F caption=Hello -F image=@README.md ${server.url}/photos
  npx jiti examples/social/tour.ts ${server.url}
`);
