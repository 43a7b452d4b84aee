import { hydrateRoot } from "react-dom/client";
import { App } from "./app.js";

const root = document.getElementById("root") as HTMLElement;

hydrateRoot(root, <App site={JSON.parse(root.dataset.site ?? "{}")} />);
