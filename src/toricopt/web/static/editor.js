"use strict";
// A text area with line numbers and a mark on the line of an error.

class Editor {
  static LINE_HEIGHT = 20;
  static PADDING = 8;

  constructor(area, gutter, mark) {
    Object.assign(this, { area, gutter, mark, faultLine: null });
    area.addEventListener("scroll", () => this.align());
    area.addEventListener("input", () => this.markLine(null));
  }

  get text() {
    return this.area.value;
  }

  set text(value) {
    this.area.value = value;
    this.area.setSelectionRange(0, 0);
    this.area.scrollTop = 0;
    this.markLine(null);
  }

  markLine(line, column) {
    this.faultLine = line;
    if (line) {
      const before = this.text.split("\n", line - 1);
      const offset = before.reduce((total, text) => total + text.length + 1, 0) + (column ?? 1) - 1;
      this.area.focus();
      this.area.setSelectionRange(offset, offset);
      this.area.scrollTop = (line - 1) * Editor.LINE_HEIGHT - this.area.clientHeight / 2;
    }
    this.align();
  }

  // Numbers only the lines in view, so that a long model costs no more than a short one.
  align() {
    const { area, gutter, mark, faultLine } = this;
    const first = Math.floor(area.scrollTop / Editor.LINE_HEIGHT);
    const count = Math.ceil(area.clientHeight / Editor.LINE_HEIGHT) + 1;
    const last = this.text.split("\n", first + count).length;
    gutter.textContent = Array.from({ length: Math.max(0, last - first) }, (_, at) => first + at + 1).join("\n");
    gutter.style.marginTop = `${-(area.scrollTop % Editor.LINE_HEIGHT)}px`;
    mark.hidden = !faultLine;
    mark.dataset.line = faultLine ?? "";
    mark.style.top = `${Editor.PADDING + (faultLine - 1) * Editor.LINE_HEIGHT - area.scrollTop}px`;
  }
}
