"""One browser tab: the panels, and the scene that they all show."""

from collections.abc import Callable

from bokeh.core.templates import get_env
from bokeh.document import Document
from bokeh.layouts import column
from bokeh.models import CustomJS, TabPanel, Tabs

from lemmus.errors import InputError
from lemmus.explorer.controls import Controls
from lemmus.explorer.diagram import Diagram
from lemmus.explorer.downloads import Downloads
from lemmus.explorer.editor import Editor
from lemmus.explorer.outcomes import Outcomes
from lemmus.explorer.plane import Plane
from lemmus.explorer.scene import Scene
from lemmus.explorer.widgets import Note, on_change, tagged
from lemmus.explorer.worker import Schedule
from lemmus.present.wording import clipped, names

LONGEST_TITLE = 200
_TEMPLATE = """
{% extends base %}
{% block postamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<style>
  html, body { height: auto; background: #f1f3f4; font-family: system-ui, sans-serif; }
  main {
    display: grid; gap: 12px; padding: 12px; max-width: 1800px; margin: auto; align-items: start;
    grid-template: "title title title" "side diagram outcomes" "side more outcomes" 1fr
      / 255px minmax(0, 2fr) minmax(0, 1fr);
  }
  section { background: white; border-radius: 8px; padding: 8px; box-shadow: 0 1px 2px #0002; min-width: 0; }
  aside { grid-area: side; display: grid; gap: 12px; }
  #lost { display: none; position: fixed; inset: 0 0 auto; z-index: 999; padding: 12px;
    background: #a4161a; color: white; }
  @media (min-width: 1151px) and (min-height: 800px) { #outcomes, aside { position: sticky; top: 12px; } }
  @media (max-width: 1150px) {
    main { grid-template: "title title" "side diagram" "side outcomes" "side more" / 255px minmax(0, 1fr); }
  }
  @media (max-width: 760px) {
    main { padding: 6px; grid-template: "title" "controls" "diagram" "outcomes" "more" "files" / minmax(0, 1fr); }
    aside { display: contents; }
    #controls { grid-area: controls; }
    #files { grid-area: files; }
  }
</style>
{% endblock %}
{% block contents %}
<div id="lost" role="alert">The explorer has stopped, so this page no longer responds. Start it again and reload.</div>
<main>
  <header style="grid-area: title">{{ embed(roots.title) }}</header>
  <aside>
    <section id="controls">{{ embed(roots.controls) }}</section>
    <section id="files">{{ embed(roots.files) }}</section>
  </aside>
  <section style="grid-area: diagram">{{ embed(roots.sweep) }}</section>
  <section style="grid-area: outcomes" id="outcomes">{{ embed(roots.outcomes) }}</section>
  <section style="grid-area: more">{{ embed(roots.more) }}</section>
</main>
{% endblock %}
"""


class Page:
    """Fills `document`. Nothing is computed before `begin`, and all that touches it runs through `schedule`."""

    def __init__(self, document: Document, scene: Scene, schedule: Schedule) -> None:
        self.scene, self._document = scene, document
        self._title, self._controls = Note("model-title"), Controls(self.change)
        self.outcomes, self.plane = Outcomes(schedule), Plane(self.change, schedule)
        self.diagram = Diagram(self.change, schedule, self.outcomes.plot, self.outcomes.recolour)
        editor = Editor(scene.source.text, self.change, schedule)
        results = {
            "Orbit diagram": lambda: self.diagram.result,
            "Attractors and basins": lambda: self.outcomes.result,
            "Two-parameter chart": lambda: self.plane.result,
        }
        downloads = Downloads(results, lambda: self.scene, schedule)
        self.workers = [
            w for panel in (self.diagram, self.outcomes, self.plane, editor, downloads) for w in panel.workers
        ]

        panels = {"In words": self.diagram.account.view, "Two parameters": self.plane.view, "Model file": editor.view}
        tabs = Tabs(tabs=[TabPanel(title=title, child=view) for title, view in panels.items()], name="tabs")
        tabs.update(sizing_mode="stretch_width", stylesheets=[":host { grid-template-columns: minmax(0, 1fr); }"])
        on_change(tabs, "active", lambda active: self.plane.reveal(tabs.tabs[active].child is self.plane.view))
        self._show_model()
        for name, view in {
            "title": self._title.view,
            "controls": self._controls.view,
            "files": downloads.view,
            "sweep": self.diagram.view,
            "outcomes": self.outcomes.view,
            "more": tabs,
        }.items():
            document.add_root(column(view, name=name, sizing_mode="stretch_width"))
        document.template = get_env().from_string(_TEMPLATE)
        document.js_on_event(
            "connection_lost", CustomJS(code='document.getElementById("lost").style.display = "block"')
        )

    def begin(self) -> None:
        self.change(lambda scene: scene)

    def change(self, step: Callable[[Scene], Scene]) -> str | None:
        """Show the scene that `step` makes of the present one. If that is refused, keep it and return the reason."""
        try:
            self.scene = step(self.scene)
        except InputError as error:
            return str(error)
        self._show_model()
        # The outcomes go first, to drop their orbits before the diagram names a quantity of other states.
        for panel in (self.outcomes, self.diagram, self.plane):
            panel.show(self.scene)
        return None

    def close(self) -> None:
        for worker in self.workers:
            worker.cancel()

    def _show_model(self) -> None:
        model = self.scene.model
        title = clipped(model.title or "", LONGEST_TITLE) or "Untitled model"
        about = ["Lemmus explorer", f"follows {names(model.states)}", clipped(model.source or "", LONGEST_TITLE)]
        self._title.show(tagged(title, "h1"), tagged(" · ".join(filter(None, about)), kind="hint"))
        self._document.title = f"{title} · Lemmus"
        self._controls.show(self.scene)
