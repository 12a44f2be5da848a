import { defineConfig } from "vite";

export default defineConfig(({ command }) => ({
  // A build names its files relatively, and the server puts its own path in front.
  base: command === "build" ? "./" : "/admin/webhooks/",
  build: {
    // The content security policy allows no data: URL.
    assetsInlineLimit: 0,
    license: { fileName: "licenses.md" },
    reportCompressedSize: false,
    rolldownOptions: { input: ["index.html", "docs.html"], checks: { moduleLevelDirective: false } },
  },
  server: {
    proxy: {
      "^/(v1/|openapi|admin/webhooks.*(\\.json|/redeliver))": process.env.HOOKLINE_URL ?? "http://127.0.0.1:8585",
    },
  },
}));
