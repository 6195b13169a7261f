import { Plus } from "lucide-react";
import { useTenant } from "../../session/tenant";
import { FormDialog } from "../../ui/Dialog";
import { NameAndSlug } from "../../ui/Fields";
import { StatusFilter, useStatusFilter } from "../../ui/Filters";
import { List } from "../../ui/List";
import { Page } from "../../ui/Page";
import { Avatar, StatusBadge, Subject, Time } from "../../ui/Values";

export function Projects() {
  const { api, can } = useTenant();
  const status = useStatusFilter();
  return (
    <Page
      title="Projects"
      lead={can("projects:read") ? "A role in a project counts only in that project." : "The projects that you have access to."}
      actions={
        <FormDialog
          button={{ look: "primary", icon: Plus, children: "New project", hidden: !can("projects:write") }}
          title="New project"
          submit="Create project"
          done="Project created."
          blame={{ CONFLICT: "slug" }}
          run={({ text }) => api.POST("/projects", { body: { name: text("name"), slug: text("slug") } })}
        >
          <NameAndSlug />
        </FormDialog>
      }
    >
      <List
        noun="projects"
        empty="You have no role in any project yet. An administrator can give you one."
        load={(query) => api.GET("/projects", { params: { query: { ...query, status } } })}
        filters={{ names: ["status"], controls: <StatusFilter /> }}
        defaultSort="name"
        columns={[
          {
            title: "Project",
            sort: "name",
            cell: ({ id, name }) => <Subject name={name} href={`/app/projects/${id}`} avatar={<Avatar square name={name} />} />,
          },
          { title: "Slug", sort: "slug", cell: ({ slug }) => <code>{slug}</code> },
          { title: "Status", cell: ({ status }) => <StatusBadge status={status} /> },
          { title: "Created", sort: "-created_at", cell: ({ created_at }) => <Time at={created_at} /> },
        ]}
      />
    </Page>
  );
}
