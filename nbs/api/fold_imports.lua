-- Fold a cell that holds only imports, so that a source page opens with its prose.
function CodeBlock(block)
  local rest = ("\n" .. block.text)
    :gsub("%b()", "")
    :gsub("\n%s*from %S+ import [^\n]*", "")
    :gsub("\n%s*import [^\n]*", "")
    :gsub("if TYPE_CHECKING:", "")
  if block.classes:includes("cell-code") and not rest:match("%S") then
    local opening = pandoc.RawBlock("html", "<details><summary>Imports</summary>")
    return { opening, block, pandoc.RawBlock("html", "</details>") }
  end
end
