import type { UseQueryResult } from "@tanstack/react-query";
import { CircleCheck, RefreshCw, Wrench } from "lucide-react";
import type { ReactNode } from "react";
import { useRead } from "../../api/cache";
import type { Finding, Page as ApiPage, Schemas } from "../../api/types";
import { useTenant } from "../../session/tenant";
import { Button } from "../../ui/Button";
import { FormDialog } from "../../ui/Dialog";
import type { Values } from "../../ui/Form";
import { Page } from "../../ui/Page";
import { Empty, Loaded } from "../../ui/States";
import { capitalized } from "../../ui/text";
import { Badge } from "../../ui/Values";
import { MemberPicker, pickedMember } from "../members/MemberPicker";

export function Diagnostics() {
  const { api } = useTenant();
  const findings = useRead(["diagnostics"], () => api.GET("/diagnostics"));
  return (
    <Page
      title="Diagnostics"
      lead="Checks this tenant’s Owners, roles, members and projects for damage."
      actions={
        <Button icon={RefreshCw} busy={findings.isFetching} onClick={() => void findings.refetch()}>
          Check again
        </Button>
      }
    >
      <Findings
        findings={findings}
        newOwner={{ field: <MemberPicker label="New Owner" />, userId: pickedMember }}
        repair={(finding, body) => api.POST("/diagnostics/{finding}/repair", { params: { path: { finding } }, body })}
      />
    </Page>
  );
}

interface FindingsProps {
  findings: UseQueryResult<ApiPage<Finding>>;
  repair: (finding: string, repair: Schemas["Repair"]) => Promise<unknown>;
  /** How to ask whom to make an Owner. */
  newOwner: { field: ReactNode; userId: (text: Values["text"]) => string | Promise<string> };
}

export function Findings({ findings, repair, newOwner }: FindingsProps) {
  return (
    <Loaded query={findings}>
      {({ items }) => (
        <>
          {items.length === 0 && (
            <div className="card">
              <Empty icon={CircleCheck} title="No problems found">
                <p>Owners, roles, members and projects are all in order.</p>
              </Empty>
            </div>
          )}
          {items.map(({ id, severity, title, description, repair_actions }) => (
            <section key={id} className="card padded">
              <div className="card-head">
                <div>
                  <div className="page-title">
                    <h2>{title}</h2>
                    <Badge tone={severity === "critical" ? "bad" : "warning"}>{capitalized(severity)}</Badge>
                  </div>
                  <p className="muted">{description}</p>
                </div>
                {repair_actions.length === 0 && <p className="hint">No repair that you can make here.</p>}
                {repair_actions.map((action) => {
                  const needsOwner = action.id === "assign_owner";
                  return (
                    <FormDialog
                      key={action.id}
                      button={{ icon: Wrench, children: action.title }}
                      title={action.title}
                      submit="Repair"
                      done="Repaired."
                      run={async ({ text }) =>
                        repair(id, { action: action.id, user_id: needsOwner ? await newOwner.userId(text) : undefined })
                      }
                    >
                      <p>The repair takes effect at once, and is recorded in the tenant’s audit log.</p>
                      {needsOwner && newOwner.field}
                    </FormDialog>
                  );
                })}
              </div>
            </section>
          ))}
        </>
      )}
    </Loaded>
  );
}
