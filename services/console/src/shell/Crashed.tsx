import { Component, type ReactNode } from "react";
import { Failure } from "../ui/States";

/** Shows a way on, in place of a blank page, if drawing a page throws. */
export class Crashed extends Component<{ children: ReactNode }, { error?: unknown }> {
  state: { error?: unknown } = {};

  static getDerivedStateFromError(error: unknown) {
    return { error };
  }

  render() {
    return this.state.error ? (
      <main>
        <Failure error={this.state.error} retry={() => location.reload()} />
      </main>
    ) : (
      this.props.children
    );
  }
}
