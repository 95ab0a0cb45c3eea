// Plotly's toolbar saves in one format. This gives each figure a button for SVG and one for PNG.
function offerDownloads(event) {
  const plot = event.target.closest?.(".js-plotly-plot");
  const camera = plot?.querySelector('.modebar-btn[data-title^="Download plot"]');
  if (!camera || plot.querySelector(".save")) return;
  for (const format of ["png", "svg"]) {
    const button = document.createElement("button");
    button.className = "save";
    button.textContent = format.toUpperCase();
    button.title = `Download as ${button.textContent}`;
    button.onclick = () => {
      Object.assign(plot._context.toImageButtonOptions, { format, scale: format === "png" ? 2 : 1 });
      camera.click();
    };
    camera.after(button);
  }
}
if (!window.eegdepDownloads) {
  window.eegdepDownloads = true;
  for (const type of ["pointermove", "focusin"]) document.addEventListener(type, offerDownloads);
}
