import { readFileSync } from "node:fs";
import js from "@eslint/js";

// Every script is checked, but for the untyped ones that tsconfig.json leaves out.
const { exclude } = JSON.parse(readFileSync(new URL("tsconfig.json", import.meta.url), "utf8"));

export default [
  { ignores: ["*", "!georepair/", ...exclude] },
  {
    files: ["georepair/**/*.js"],
    languageOptions: { ecmaVersion: 2022, sourceType: "script" },
    rules: {
      ...js.configs.recommended.rules,
      // A page joins its scripts into one, and tsc checks the names that they share.
      "no-undef": "off",
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
