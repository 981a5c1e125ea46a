"""Ways to look at a page in the browser as its reader does."""

SOLID_COLOURS = """async (layer) => {
  await new Promise((painted) => requestAnimationFrame(() => requestAnimationFrame(painted)));
  const canvas = document.querySelector(`.leaflet-${layer}-pane canvas`);
  if (!canvas) return [];
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const solid = new Set(new Uint32Array(data.buffer).filter((pixel) => pixel >= 0xff000000));
  return [...solid];
}"""


def colours_in(page, layer):
    """The solid colours that one of the map's canvases holds, as "#rrggbb"."""
    pixels = page.evaluate(SOLID_COLOURS, layer)
    return {"#" + int(pixel).to_bytes(4, "little")[:3].hex() for pixel in pixels}


def pixel_of(page, lon, lat):
    """Where a position lies in the window, once the report's map is scrolled into it."""
    return page.evaluate(
        """([lon, lat]) => {
          map_report.getContainer().scrollIntoView();
          const { x, y } = map_report.latLngToContainerPoint([lat, lon]);
          const { left, top } = map_report.getContainer().getBoundingClientRect();
          return [left + x, top + y];
        }""",
        [lon, lat],
    )


def column(page, table, number):
    return page.locator(f"#{table} tbody td:nth-child({number}) bdi").all_text_contents()


def picked(page):
    """The title of the card beside the map, and its facts."""
    card = page.locator(".map-picked")
    facts = zip(*(card.locator(tag).all_text_contents() for tag in ("dt", "dd")), strict=True)
    return card.locator(".map-name").text_content(), dict(facts)


def depot_names(page):
    return page.locator(".map-depot:not([hidden]) .map-label").all_text_contents()
