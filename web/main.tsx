import { render } from "preact";

render(<h1>LiteRTLM Gateway</h1>, document.body);
