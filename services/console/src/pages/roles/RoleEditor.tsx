import { Trash2 } from "lucide-react";
import { Link, useLocation } from "wouter";
import { useRead } from "../../api/cache";
import { byId } from "../../api/client";
import type { Role, Schemas } from "../../api/types";
import { useCatalogue, useTenant } from "../../session/tenant";
import { FormDialog } from "../../ui/Dialog";
import { Choice, Choices, Input } from "../../ui/Fields";
import { Form, type Values } from "../../ui/Form";
import { Page } from "../../ui/Page";
import { Loaded, Notice } from "../../ui/States";
import { beyondReach, byResource } from "./permissions";
import { RoleKind } from "./Roles";

const LIST = "/app/roles";

export function NewRole() {
  const { api, lacks } = useTenant();
  return (
    <Page title="New role" back={["Roles", LIST]} lead="You can give a role only the permissions that you hold yourself.">
      <RoleForm locked={lacks("roles:write")} save={(body) => api.POST("/roles", { body })} />
    </Page>
  );
}

export function EditRole({ id }: { id: string }) {
  const scope = useTenant();
  const { api } = scope;
  const [, navigate] = useLocation();
  const role = useRead(["role", id], () => api.GET("/roles/{id}", byId(id)));

  const lockOf = (role: Role) => {
    if (role.is_system) return "This is a system role. It cannot be changed or deleted.";
    if (beyondReach(scope, role)) return "You cannot change this role, because it has permissions that you lack.";
    return scope.can("roles:write") ? undefined : "To change this role you need the permission roles:write.";
  };
  const remove = async () => {
    await api.DELETE("/roles/{id}", byId(id));
    navigate(LIST);
  };
  return (
    <Loaded query={role}>
      {(role) => (
        <Page
          title={role.name}
          badge={<RoleKind role={role} />}
          back={["Roles", LIST]}
          actions={
            <FormDialog
              button={{ look: "danger", icon: Trash2, children: "Delete", hidden: lockOf(role) !== undefined }}
              title={`Delete ${role.name}?`}
              submit="Delete role"
              look="destroy"
              run={remove}
              done="Role deleted."
            >
              <p>This cannot be undone. A role can be deleted only once nobody has it.</p>
            </FormDialog>
          }
        >
          {role.from_catalog && !lockOf(role) && (
            <Notice>
              This role follows one of the application’s templates. Once you change it, it no longer gets their updates.
            </Notice>
          )}
          {/* Keyed, so that saving never undoes a change that someone else has made meanwhile and this page has seen. */}
          <RoleForm
            key={JSON.stringify(role)}
            role={role}
            locked={lockOf(role)}
            save={(body) => api.PATCH("/roles/{id}", { ...byId(id), body })}
          />
        </Page>
      )}
    </Loaded>
  );
}

interface RoleFormProps {
  role?: Role;
  locked?: string;
  save: (fields: Required<Schemas["RoleFields"]>) => Promise<unknown>;
}

function RoleForm({ role, locked, save }: RoleFormProps) {
  const { can } = useTenant();
  const [, navigate] = useLocation();
  const catalogue = useCatalogue();
  const run = async ({ text, all }: Values) => {
    await save({
      name: text("name"),
      description: text("description"),
      sort_order: Number(text("sort_order")),
      permission_codes: all("permission_codes"),
    });
    navigate(LIST);
  };
  return (
    <Loaded query={catalogue}>
      {(permissions) => (
        <>
          {locked && <Notice>{locked}</Notice>}
          <Form
            submit={role ? "Save changes" : "Create role"}
            run={run}
            done={role ? "Role saved." : "Role created."}
            blame={{ CONFLICT: "name" }}
            readOnly={locked !== undefined}
            cancel={
              <Link className="button" href={LIST}>
                Cancel
              </Link>
            }
          >
            <div className="card padded">
              <div className="field-row">
                <Input name="name" label="Name" defaultValue={role?.name} />
                <Input
                  name="sort_order"
                  label="Position"
                  type="number"
                  min={0}
                  max={1000000}
                  defaultValue={role?.sort_order ?? 100}
                  hint="Lower comes first. A member’s first role is their main one."
                />
              </div>
              <Input name="description" label="Description" optional defaultValue={role?.description} />
            </div>
            <div className="card padded">
              <h2>Permissions</h2>
              <div className="permission-groups">
                {byResource(permissions).map(([resource, group]) => (
                  <Choices key={resource} label={resource}>
                    {group.map(({ code, description }) => (
                      <Choice
                        key={code}
                        name="permission_codes"
                        value={code}
                        label={<code>{code}</code>}
                        hint={can(code) || locked ? description : "You do not hold this permission."}
                        disabled={!can(code)}
                        defaultChecked={role?.permission_codes.includes(code)}
                      />
                    ))}
                  </Choices>
                ))}
              </div>
            </div>
          </Form>
        </>
      )}
    </Loaded>
  );
}
