{#
    An incremental model that selects only the stale rows.

    Before dbt starts, the build has made the table from the model's YAML and deleted those rows, so a model whose kind
    of block has nothing stale need not run. dbt's own `incremental` would write every row twice.
#}
{% materialization increment, adapter='duckdb' %}
    {% call statement('main') %}
        insert into {{ this }} by name
        select * from (
            {{ sql }}
        )
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [this.incorporate(type='table')]}) }}
{% endmaterialization %}
