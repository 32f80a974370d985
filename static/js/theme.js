// @ts-check
// The header's switch between the day and the night theme.
import { byId } from "./dom.js";
import { onPreference, prefer, preferences } from "./preferences.js";

const button = byId("night");
button?.addEventListener("click", () => prefer({ theme: preferences.theme === "night" ? "day" : "night" }));
onPreference(["theme"], () => button?.setAttribute("aria-pressed", String(preferences.theme === "night")));
