import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv", "build", "demo", "site", "player/target"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
  { files: ["**/*.mjs"], languageOptions: { globals: globals.node } },
];
