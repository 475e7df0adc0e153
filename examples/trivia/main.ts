import { Server } from "patchboard";
import api from "./api.js";
import game from "./handlers.js";

const server = await new Server(api, game).listen();
for (const signal of ["SIGTERM", "SIGINT"]) process.once(signal, () => void server.close());

console.log(`Trivia is at ${server.url}; a browser gets its docs there. Try:

  curl -H accept:application/json ${server.url}/
  curl -H content-type:application/json -d '{"login":"ada"}' ${server.url}/users
  curl -X POST ${server.url}/users/1/questions
  curl -H content-type:application/json -d '{"letter":"b"}' ${server.url}/questions/1
`);
