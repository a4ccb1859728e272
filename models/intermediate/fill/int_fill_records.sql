-- One row per value that a fill block is given.
select * exclude (input)
from ({{ input_rows('fill') }})
where value is not null
