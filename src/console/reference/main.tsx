import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useLoad } from "../lib/load.ts";
import { Brand, BrandLinks } from "../ui/brand.tsx";
import { When } from "../ui/layout.tsx";
import { type OpenApi, operationsOf } from "./document.ts";
import { OperationDetails, type OperationProps } from "./operation.tsx";

const anchorOf = (topic: string) => topic.toLowerCase().replaceAll(" ", "-");

function Entry({ api, operation, token }: OperationProps): JSX.Element {
  const { operationId, method, path, summary } = operation;
  const [isOpen, setOpen] = useState(location.hash === `#${operationId}`);
  function toggle({ open }: HTMLDetailsElement): void {
    setOpen(open);
    if (open) history.replaceState(null, "", `#${operationId}`);
  }
  return (
    <details id={operationId} open={isOpen} onToggle={(event) => toggle(event.currentTarget)}>
      <summary>
        <span class={`method ${method.toLowerCase()}`}>{method}</span>
        <code>{path}</code>
        <span class="hint">{summary}</span>
      </summary>
      {isOpen && <OperationDetails api={api} operation={operation} token={token} />}
    </details>
  );
}

async function fetchDocument(headers?: Record<string, string>): Promise<OpenApi> {
  return (await fetch("/openapi.json", { headers })).json();
}

function Reference({ forAnyone }: { forAnyone: OpenApi }): JSX.Element {
  const [api, setApi] = useState(forAnyone);
  const [search, setSearch] = useState("");
  const [token, setToken] = useState("");
  const matches = operationsOf(api).filter(({ method, path, summary }) =>
    `${method} ${path} ${summary}`.toLowerCase().includes(search),
  );
  const topics = api.tags
    .map(({ name }) => name)
    .filter((name) => matches.some(({ tags }) => tags.includes(name)));
  useEffect(() => document.getElementById(location.hash.slice(1))?.scrollIntoView(), []);
  // The deployment's own tokens are shown its own routes too.
  useEffect(() => {
    const load = () => fetchDocument({ authorization: `Bearer ${token}` }).then(setApi, () => {});
    const timer = token ? setTimeout(load, 300) : undefined;
    return () => clearTimeout(timer);
  }, [token]);

  return (
    <div class="shell reference">
      <header class="sidebar">
        <Brand>
          <strong>{api.info.title}</strong>
        </Brand>
        <nav aria-label="Topics">
          <div>
            {topics.map((topic) => (
              <a key={topic} href={`#${anchorOf(topic)}`}>
                {topic}
              </a>
            ))}
          </div>
          <div class="foot">
            <BrandLinks product={api.info.title.replace(/ API$/, "")} />
          </div>
        </nav>
      </header>
      <main>
        <h1>API reference</h1>
        <p>
          {api.info.description} See also the <a href="/openapi.json">OpenAPI document</a> and the{" "}
          <a href="/">console</a>.
        </p>
        <div class="row">
          <label class="field">
            Search
            <input
              type="search"
              onInput={(event) => setSearch(event.currentTarget.value.trim().toLowerCase())}
            />
          </label>
          <label class="field">
            Token for trying requests
            <input
              type="text"
              autocomplete="off"
              spellcheck={false}
              onInput={(event) => setToken(event.currentTarget.value.trim())}
            />
          </label>
        </div>
        {topics.length === 0 && <p class="empty">No operation matches.</p>}
        {topics.map((topic) => (
          <section key={topic} id={anchorOf(topic)} class="card">
            <h2>{topic}</h2>
            <div>
              {matches.map(
                (operation) =>
                  operation.tags.includes(topic) && (
                    <Entry key={operation.operationId} api={api} operation={operation} token={token} />
                  ),
              )}
            </div>
          </section>
        ))}
      </main>
    </div>
  );
}

function App(): JSX.Element {
  const api = useLoad(() => fetchDocument());
  return <When loaded={api}>{(document) => <Reference forAnyone={document} />}</When>;
}

render(<App />, document.body);
