import { useState } from "react";
import { useRead } from "../../api/cache";
import { everyItem } from "../../api/client";
import type { Schemas } from "../../api/types";
import { useAccount } from "../../session/account";
import { useCatalogue, useTenant } from "../../session/tenant";
import { Select } from "../../ui/Fields";
import { Card } from "../../ui/Page";
import { Loaded, Notice } from "../../ui/States";
import { sentence } from "../../ui/text";

/** Asks the server for its own decision about one permission, and its reasons. */
export function AccessCheck({ userId }: { userId: string }) {
  const { api, can } = useTenant();
  const allowed = useAccount().user.id === userId || can("authz:check");
  const [permission, setPermission] = useState("");
  const [project, setProject] = useState("");
  const catalogue = useCatalogue();
  const projects = useRead(["all projects"], () => everyItem((query) => api.GET("/projects", { params: { query } })), {
    enabled: allowed,
  });
  const decision = useRead(
    ["decision", userId, permission, project],
    () => api.POST("/authz/check", { body: { permission, user_id: userId, project_id: project || undefined, explain: true } }),
    { enabled: allowed && permission !== "" },
  );

  if (!allowed) return <Card title="Check a permission" lead="To ask about someone else you need the permission authz:check." />;
  return (
    <Card title="Check a permission" lead="Find out whether they have it, and why.">
      <Select name="permission" label="Permission" value={permission} onChange={(event) => setPermission(event.target.value)}>
        <option value="">Choose a permission</option>
        {catalogue.data?.map(({ code }) => (
          <option key={code}>{code}</option>
        ))}
      </Select>
      <Select name="project" label="Where" required={false} value={project} onChange={(event) => setProject(event.target.value)}>
        <option value="">Throughout the tenant</option>
        {projects.data?.map(({ id, name }) => (
          <option key={id} value={id}>
            In {name}
          </option>
        ))}
      </Select>
      {permission && <Loaded query={decision}>{(decision) => <Verdict decision={decision} />}</Loaded>}
    </Card>
  );
}

function Verdict({ decision: { allowed, explanation } }: { decision: Schemas["Decision"] }) {
  const granting =
    explanation?.granted_by.map(({ role, scope }) => (scope === "project" ? `${role.name} (in this project)` : role.name)) ?? [];
  const wouldGrant = explanation?.would_grant.map(({ name }) => name) ?? [];
  if (allowed)
    return (
      <Notice tone="good">
        <strong>Allowed.</strong> Granted by {granting.join(", ")}.
      </Notice>
    );
  return (
    <Notice tone="warning">
      <strong>Denied.</strong> {explanation && sentence(explanation.message)}{" "}
      {wouldGrant.length > 0 && `Roles that have it: ${wouldGrant.join(", ")}.`}
    </Notice>
  );
}
