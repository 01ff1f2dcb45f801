// The words that cohortextractor 1.93.3 takes for SQL, and so refuses as a variable's name in a condition.

const setOf = (words: string): ReadonlySet<string> => new Set(words.split(/\s+/));

/** Those that someone might give a variable, or try as an operator. They are refused here too. */
export const COMMON_SQL_WORDS = setOf(
  `absolute access add admin after aggregate all analyse and any are as assignment at audit avg before
   begin between binary block body both by call cancel case change check class close cluster comment
   completion condition contains count create cross current cycle data database date day default destroy
   diagnostics disable distinct do domain double drop each else enable end events every except exception
   exceptions exchange excluding exclusive existing exists exit extended external extract false file final
   first floor following for foreign forward found free from full function general global group grouping
   having hierarchy hold host hour identified identity if ignore immediate in include including index
   indicator initial inner input instance interval into is isolation join key language large last lateral
   leave left length less level like limit line link local location long lower manual map match max merge
   method min minus minute mode month move mumps national natural new next no none normal not nothing
   notice now null number numeric of off offset old on online only open operation operator optimal option
   or order out outer output over own parallel parameter partial path plan point position positive
   precision primary prior private procedure profile public quarter range raw read real recover reduce
   relative replace resource restart restricted result return returning right role routine row rule scale
   search second section segment select sensitive sequence serial session set share shared sign signal
   simple size some source space specific split stable start statement static stop strict structure
   successful sum summary switch system table temp temporary terminate text then time timestamp to
   transaction treat trigger true type under union unique unknown until update upper usage use user valid
   values variable version view week when where while with without work year zone`,
);

/** The rest, which run here with a finding. */
export const RARE_SQL_WORDS = setOf(
  `abort abs account ada alias allocate alter analyze archive archivelog array array_contains arraylen asc
   asensitive assert_rows_modified assertion asymmetric atomic attach authorization auto_increment backup
   backward become bigint bignumeric bigserial bit bit_length bitvar blob boolean box breadth break bytea
   cache called cardinality cascade cascaded cast catalog catalog_name chain char char_length character
   character_length character_set_catalog character_set_name character_set_schema characteristics charset
   checked checkpoint cidr circle class_origin clob cmp coalesce cobol collate collation collation_catalog
   collation_name collation_schema collect collect_list column column_name command_function
   command_function_code commit committed compile compress concat concurrently condition_number conflict
   connect connection connection_name constraint constraint_catalog constraint_name constraint_schema
   constraints constructor contents continue controlfile conversion convert copy corresponding createdb
   createuser cube current_date current_path current_role current_time current_timestamp current_user
   cursor cursor_name datafile date_add date_sub datetime_interval_code datetime_interval_precision dba
   dbms_output deallocate dec decimal declare decode defaults deferrable deferred define defined definer
   delete delimiter delimiters deref desc describe descriptor destructor detach deterministic dictionary
   directory disconnect dismount dispatch distinctrow distribute div dump dynamic dynamic_function
   dynamic_function_code elements elsif encoding encrypted engine enum equals escape exec execute explain
   explode extension extent externally fetch file_type float flush force foreach fortran freelist freelists
   freeze from_unixtime ftp generated get go goto grant granted gscluster hash ilike immutable
   implementation implicit increment indexes inet infix inherit inherits initialize initially initrans
   inline inout insensitive insert instantiable instead instr int int8 integer intersect invoker isnull
   issue iterate json jsonb key_member key_type lancompiler layer leading len listen lists load localtime
   localtimestamp locate locator lock logfile lookup loop lseg macaddr manage materialized max_part_date
   max_part_int max_part_string maxdatafiles maxelement maxextents maxindex maxinstances maxlogfiles
   maxloghistory maxlogmembers maxtrans maxvalue message_length message_octet_length message_text
   min_part_date min_part_int min_part_string minelement minextents minindex minvalue mod modifies modify
   module money more mount names naturaln nchar nclob noarchivelog noaudit nocache nocompress nocreatedb
   nocreateuser nocycle nomaxvalue nominvalue noorder noresetlogs nosort notfound notify notnull nowait
   nullable nullif nvarchar nvl nvl2 object octet_length offline oids on_error_stop options ordinality
   organization overlaps overlay overriding overwrite owner package pad parameter_mode parameter_name
   parameter_ordinal_position parameter_specific_catalog parameter_specific_name parameter_specific_schema
   parameters parse_url_tuple part_count part_count_by part_loc partition pascal pctfree pctincrease
   pctused pendant perform pg_lsn pivot placing pli plpgsql pls_integer polygon posexplode positiven
   postfix preceding prefix preorder prepare preserve print privileges procedural proto put_line qualify
   quota raise reads recheck recursive ref references referencing regexp regexp_replace reindex rename
   repeatable reset resetlogs resignal respect restrict returned_length returned_octet_length
   returned_sqlstate returns reuse revoke rlike roles rollback rollup routine_catalog routine_name
   routine_schema row_count row_format rowid rowlabel rownum rows rtrim sample save_point savepoint schema
   schema_name scn scope scroll security self serial8 serializable server_name session_user setof sets show
   signed signtype similar simple_double simple_float simple_integer sin smallint smallserial snapshot sort
   specific_name specifictype sql sqlbuf sqlcode sqlerror sqlexception sqlstate sqlwarning sqrt stack
   statement_id statistics stdin stdout storage str straight_join string struct stype subclass_origin
   sublist substr substring symmetric synonym sys_refcursor sysid system_user table_name tables tablesample
   tablespace tblproperties template than thread timestamp_iso timezone_hour timezone_minute tinyint
   to_char to_date to_timestamp toast tracing trailing transactions_committed transactions_rolled_back
   transation transation_active transform transforms translate translation trigger_catalog trigger_name
   trigger_schema triggers trim trunc truncate trusted try_cast tsquery tsvector txid_snapshot uid
   unbounded uncommitted unencrypted uniquejoin unix_timestamp unlimited unlisten unlock unnamed unnest
   unpivot unsigned upsert urowid user_defined_type_catalog user_defined_type_name user_defined_type_schema
   using utc_timestamp utl_file uuid vacuum validate validator varchar varchar2 variant varying verbose
   views volatile whenever window write xml`,
);
