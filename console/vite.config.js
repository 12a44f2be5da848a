import { defineConfig } from "vite";

const CONSOLE_PATH = "/admin/webhooks";

/** In development the API reference is at /docs too, where the console links to it. */
const reference = {
  name: "reference",
  configureServer({ middlewares }) {
    middlewares.use((request, _, next) => {
      if (request.url === "/docs") request.url = `${CONSOLE_PATH}/docs.html`;
      next();
    });
  },
};

export default defineConfig(({ command }) => ({
  // A build names its files relatively, and the server puts its own path in front.
  base: command === "build" ? "./" : CONSOLE_PATH,
  plugins: [reference],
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
