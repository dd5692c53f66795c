import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Values } from "../lib/values.ts";
import { Input, TextArea } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { accessOf, type FieldRow, fieldsOf, type OpenApi, type Operation, typeOf } from "./document.ts";

const pretty = (value: unknown) => JSON.stringify(value, null, 2);

/** Text in which backticks mark code. */
function Prose({ text = "" }: { text?: string }): JSX.Element {
  return <>{text.split("`").map((part, index) => (index % 2 ? <code key={part}>{part}</code> : part))}</>;
}

function Fields({ title, rows }: { title: string; rows: FieldRow[] }): JSX.Element | null {
  if (rows.length === 0) return null;
  return (
    <div>
      <h3>{title}</h3>
      <ul class="field-list">
        {rows.map(({ name, type, required, description }) => (
          <li key={name}>
            <code>{name}</code> <span class="hint">{required ? `${type}, required` : type}</span>
            {description && (
              <div>
                <Prose text={description} />
              </div>
            )}
          </li>
        ))}
      </ul>
    </div>
  );
}

export interface OperationProps {
  api: OpenApi;
  operation: Operation;
  token: string;
}

export function OperationDetails({ api, operation, token }: OperationProps): JSX.Element {
  const { method, path, description, parameters = [], requestBody, responses } = operation;
  const body = requestBody?.content["application/json"];
  const statuses = Object.entries(responses);
  const [status, success] = statuses[0] ?? [];
  const answer = success?.content?.["application/json"];
  const curl = [
    `curl${method === "GET" ? "" : ` -X ${method}`} '${location.origin}${path}'`,
    operation.security.length > 0 && '-H "Authorization: Bearer $TOKEN"',
    body && `-d '${JSON.stringify(body.example)}'`,
  ];
  return (
    <div class="operation">
      <div>
        <p>
          <span class="badge plain">{accessOf(operation)}</span> <Prose text={description} />
        </p>
        <Fields
          title="Parameters"
          rows={parameters.map((parameter) => ({
            ...parameter,
            type: `${typeOf(parameter.schema)} in the ${parameter.in}`,
            required: !!parameter.required,
          }))}
        />
        <Fields title="Body" rows={body ? fieldsOf(api, body.schema) : []} />
        <Fields
          title="Answer"
          rows={(answer ? fieldsOf(api, answer.schema) : []).map((row) => ({ ...row, required: false }))}
        />
        <div>
          <h3>Errors</h3>
          <ul class="field-list">
            {statuses.map(
              ([code, response]) =>
                Number(code) >= 400 && (
                  <li key={code}>
                    <strong>{code}</strong> <Prose text={response.description} />
                  </li>
                ),
            )}
          </ul>
        </div>
      </div>
      <div>
        <h3>Example</h3>
        <pre>{curl.filter(Boolean).join(" \\\n  ")}</pre>
        <pre>{`${status}\n${answer ? pretty(answer.example) : Object.keys(success?.content ?? {}).join(" or ")}`}</pre>
        <h3>Try it</h3>
        <TryIt operation={operation} token={token} />
      </div>
    </div>
  );
}

function TryIt({
  operation: { method, path, parameters = [], requestBody },
  token,
}: {
  operation: Operation;
  token: string;
}): JSX.Element {
  const [result, setResult] = useState("");
  const example = requestBody?.content["application/json"]?.example;

  async function send(values: Values): Promise<void> {
    const given = (place: string) =>
      parameters
        .filter((parameter) => parameter.in === place && values.text(parameter.name))
        .map(({ name }): [string, string] => [name, values.text(name)]);
    const url = path.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(values.text(name)));
    const headers = new Headers(given("header"));
    if (token) headers.set("authorization", `Bearer ${token}`);
    // Without the console's cookie, so that nothing is changed under a sign-in that the reader forgot.
    const init = { method, headers, body: requestBody && values.text("body"), credentials: "omit" } as const;
    const response = await fetch(`${url}?${new URLSearchParams(given("query"))}`, init);
    const isJson = response.headers.get("content-type") === "application/json";
    setResult(
      `${response.status}\n${isJson ? pretty(await response.json()) : (await response.text()).slice(0, 5000)}`,
    );
  }

  return (
    <>
      <Form action="Send" onSubmit={send}>
        {parameters.map(({ name, required }) => (
          <Input key={name} name={name} label={name} required={required} autocomplete="off" />
        ))}
        {requestBody && (
          <TextArea
            name="body"
            label="Body"
            rows={Math.min(10, pretty(example).split("\n").length)}
            initial={pretty(example)}
          />
        )}
      </Form>
      <output>{result && <pre>{result}</pre>}</output>
    </>
  );
}
