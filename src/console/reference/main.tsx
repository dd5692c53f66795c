import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useLoad } from "../lib/load.ts";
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

function Reference({ api }: { api: OpenApi }): JSX.Element {
  const [search, setSearch] = useState("");
  const [token, setToken] = useState("");
  const matches = operationsOf(api).filter(({ method, path, summary }) =>
    `${method} ${path} ${summary}`.toLowerCase().includes(search),
  );
  const topics = api.tags
    .map(({ name }) => name)
    .filter((name) => matches.some(({ tags }) => tags.includes(name)));
  useEffect(() => document.getElementById(location.hash.slice(1))?.scrollIntoView(), []);

  return (
    <div class="shell reference">
      <header class="sidebar">
        <div class="brand">
          <img src="/icon.svg" alt="" width="30" height="30" />
          <strong>{api.info.title}</strong>
        </div>
        <nav aria-label="Topics">
          <div>
            {topics.map((topic) => (
              <a key={topic} href={`#${anchorOf(topic)}`}>
                {topic}
              </a>
            ))}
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
  const api = useLoad(async (): Promise<OpenApi> => (await fetch("/openapi.json")).json());
  return <When loaded={api}>{(document) => <Reference api={document} />}</When>;
}

render(<App />, document.body);
