export { type App, type AppOptions, loadApp } from "./load-app.js";
export { type RunningService, type ServiceOptions, serveService } from "./services/serve.js";
