// Saves the plot named in `which` as a file of this `format`, "png" or "svg".
const plot = [...Bokeh.index.all_views()].find((view) => explorerGestures.nameOf(view) == which.value)
plot?.export(format, format == "png").to_blob().then((blob) => {
  const link = Object.assign(document.createElement("a"), {download: `${key}-${which.value}.${format}`})
  link.href = URL.createObjectURL(blob)
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 10000)
})
