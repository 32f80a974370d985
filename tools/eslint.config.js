import js from "@eslint/js";
import globals from "globals";

// The scripts of version 0.1.0 are exempt. Nothing is added to this list.
const EXEMPT = [
  "static/js/anomaly/history.js",
  "static/js/anomaly/inspector.js",
  "static/js/anomaly/page.js",
  "static/js/api-docs.js",
  "static/js/api.js",
  "static/js/change/difference.js",
  "static/js/change/draw.js",
  "static/js/change/plot.js",
  "static/js/change/profiles.js",
  "static/js/change/words.js",
  "static/js/dataset.js",
  "static/js/dom.js",
  "static/js/forms.js",
  "static/js/lidar/batches.js",
  "static/js/lidar/charts.js",
  "static/js/lidar/decide.js",
  "static/js/lidar/effect.js",
  "static/js/lidar/inspector.js",
  "static/js/lidar/main.js",
  "static/js/lidar/model.js",
  "static/js/lidar/parts.js",
  "static/js/lidar/store.js",
  "static/js/lidar/tile-map.js",
  "static/js/list.js",
  "static/js/map/base.js",
  "static/js/map/canvas.js",
  "static/js/map/seabed.js",
  "static/js/review/figures.js",
  "static/js/review/inspector.js",
  "static/js/review/main.js",
  "static/js/review/many.js",
  "static/js/review/markers.js",
  "static/js/review/marks.js",
  "static/js/review/store.js",
  "static/js/run-form.js",
  "static/js/run.js",
  "static/js/sha256.js",
  "static/js/survey.js",
  "static/js/upload.js",
];

// tsc checks only the files that ask for it, so every linted file must ask.
const asksForTypeCheck = {
  create: (context) => ({
    Program(node) {
      if (!context.sourceCode.text.startsWith("// @ts-check")) {
        context.report({ node, message: "Begin the file with // @ts-check." });
      }
    },
  }),
};

export default [
  { ignores: EXEMPT },
  js.configs.recommended,
  {
    languageOptions: { globals: { ...globals.browser, L: "readonly", htmx: "readonly" } },
    plugins: { hydroqc: { rules: { "ts-check": asksForTypeCheck } } },
    rules: { "hydroqc/ts-check": "error", eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" },
  },
];
