-- Fold the cells that hold only imports, so that a source page opens with its prose.
local function is_imports(block)
  local code = block and block.t == "Div" and #block.content == 1 and block.content[1]
  if not (code and code.t == "CodeBlock" and code.classes:includes("cell-code")) then
    return false
  end
  local rest = ("\n" .. code.text)
    :gsub("%b()", "")
    :gsub("\n%s*from %S+ import [^\n]*", "")
    :gsub("\n%s*import [^\n]*", "")
    :gsub("if TYPE_CHECKING:", "")
  return not rest:match("%S")
end

function Blocks(blocks)
  local folded = pandoc.Blocks({})
  for k, block in ipairs(blocks) do
    if is_imports(block) and not is_imports(blocks[k - 1]) then
      folded:insert(pandoc.RawBlock("html", "<details><summary>Imports</summary>"))
    end
    folded:insert(block)
    if is_imports(block) and not is_imports(blocks[k + 1]) then
      folded:insert(pandoc.RawBlock("html", "</details>"))
    end
  end
  return folded
end
