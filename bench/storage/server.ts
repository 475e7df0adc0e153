import { Server } from "patchboard";
import { storage } from "patchboard/behaviors";
import { serveByHand } from "./fastify.js";
import { storeAt } from "./fill.js";
import { definition } from "./workload.js";

const [framework, location = ""] = process.argv.slice(2);

process.send?.(
  framework === "fastify"
    ? await serveByHand(location)
    : (await new Server(definition(), storage(storeAt(location)), { port: 0, log: false }).listen()).url,
);
process.on("disconnect", () => process.exit());
