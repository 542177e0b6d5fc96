import { createRequire } from "node:module";

// The checks are installed under .tools, where a plain import would not look.
const tool = createRequire(new URL(".tools/node/", import.meta.url));

export default [
  tool("@eslint/js").configs.recommended,
  {
    languageOptions: { ecmaVersion: 2021, globals: tool("globals").browser },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
      // What users type must stay text.
      "no-restricted-properties": [
        "error",
        { property: "innerHTML" },
        { property: "outerHTML" },
        { property: "insertAdjacentHTML" },
      ],
    },
  },
  // Only phones may have an old browser.
  { files: ["host/airtally/web/**"], languageOptions: { ecmaVersion: 2022 } },
];
