import { chromium } from "playwright-core";
import { needs, onPath } from "./needs.js";

const executablePath = process.env.CHROMIUM ?? onPath("chromium", "chromium-browser", "google-chrome");

export const needsBrowser = () => needs("Chromium (on PATH, or named by CHROMIUM)", executablePath);

export const launchBrowser = () =>
  chromium.launch({
    executablePath,
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });
